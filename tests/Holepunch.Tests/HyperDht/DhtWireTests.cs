using CsCheck;
using Holepunch.Dht;

namespace Holepunch.Tests;

public class DhtWireTests
{
    private const string Seed = "0N0XIzNsQ0O2";

    private static readonly Gen<Bytes32> Hash = Gen.Byte.Array[32].Select(bytes => new Bytes32(bytes));
    private static readonly Gen<NodeAddress> Address = Gen.Select(Gen.UInt, Gen.UShort, (host, port) => new NodeAddress(host, port));
    private static readonly Gen<byte[]> Bytes = Gen.Byte.Array[0, 300];
    private static readonly Gen<NodeAddress[]> Addresses = Address.Array[0, 4];

    [Test]
    public void Requests_survive_encoding() => SurvivesEncoding(
        Gen.Select(Gen.Enum<Command>(), Hash.Nullable(), Bytes.Null(), Gen.UShort, Address, Hash.Nullable(), Hash.Nullable(), (command, target, value, transaction, to, id, token) =>
            new Request(command, target, value) { Transaction = transaction, To = to, SenderId = id, Token = token }));

    [Test]
    public void Responses_survive_encoding() => SurvivesEncoding(
        Gen.Select(Gen.Enum<RpcError>(), Addresses, Bytes.Null(), Gen.UShort, Address, Hash.Nullable(), Hash.Nullable(), (error, closer, value, transaction, to, id, token) =>
            new Response { Error = error, CloserNodes = closer, Value = value, Transaction = transaction, To = to, SenderId = id, Token = token }));

    [Test]
    public void Handshake_payloads_survive_encoding() => SurvivesEncoding(
        Gen.Select(Gen.Enum<NatKind>(), Addresses, Addresses, Gen.UInt.Nullable(), Hash.Nullable(), Gen.Long[0, 1L << 40].Nullable(), (nat, addresses, relays, id, token, session) => new HandshakePayload
        {
            Nat = nat,
            Addresses = addresses,
            Relays = relays,
            StreamId = id,
            RelayThrough = token is { } bytes ? new(new(bytes), bytes) : null,
            Punch = session is { } number ? new(number, [.. addresses.Zip(relays, (relay, server) => new ServerRoute(relay, server))]) : null,
        }));

    [Test]
    public void Punch_messages_survive_encoding() => SurvivesEncoding(
        Gen.Select(Gen.Enum<NatKind>(), Gen.Enum<PeerError>(), Gen.Bool, Addresses, Address.Nullable(), Hash.Nullable(), Hash.Nullable(), (nat, error, isPunching, addresses, opened, token, echoed) =>
            new PunchMessage { Nat = nat, Error = error, IsPunching = isPunching, Addresses = addresses, OpenedToward = opened, Token = token, EchoedToken = echoed }));

    [Test]
    public void Envelopes_survive_encoding()
    {
        SurvivesEncoding(Gen.Select(Gen.Enum<Leg>(), Bytes, Address.Nullable(), Address.Nullable(), (leg, noise, peer, relay) => new HandshakeEnvelope(leg, noise, peer, relay)));
        SurvivesEncoding(Gen.Select(Gen.Enum<Leg>(), Gen.UInt, Bytes, Address.Nullable(), (leg, session, payload, peer) => new PunchEnvelope(leg, session, payload, peer)));
    }

    [Test]
    public void No_bytes_make_a_decoder_throw() => Gen.Frequency((3, Gen.Byte[0, 3]), (1, Gen.Byte)).Array[0, 150].Sample(
        bytes => Assert.DoesNotThrow(() =>
        {
            WireFormat.Decode<Request>(bytes);
            WireFormat.Decode<Response>(bytes);
            WireFormat.Decode<Announcement>(bytes);
            WireFormat.Decode<LookupResult>(bytes);
            WireFormat.Decode<MutablePut>(bytes);
            WireFormat.Decode<HandshakeEnvelope>(bytes);
            WireFormat.Decode<PunchEnvelope>(bytes);
            WireFormat.Decode<HandshakePayload>(bytes);
            WireFormat.Decode<PunchMessage>(bytes);
            WireFormat.Decode<PairMessage>(bytes);
        }),
        seed: Seed,
        iter: 300);

    [Test]
    public void The_table_returns_the_closest_of_its_contacts_in_order() => Gen.Select(Gen.ULong.Uniform, Gen.ULong.Uniform, Address.Array[0, 400]).Sample(
        (own, target, addresses) =>
        {
            var table = new RoutingTable(own);
            foreach (var address in addresses)
                table.TryAdd(new(address, Contact.PositionOf(address.ComputeId())));

            Assert.That(table.Closest(target), Is.EqualTo(table.Contacts.OrderBy(contact => contact.Position ^ target).Take(RoutingTable.K).Select(contact => contact.Address)));
            Assert.That(table.Contacts.CountBy(contact => ulong.LeadingZeroCount(contact.Position ^ own)).Select(bucket => bucket.Value), Is.All.AtMost(RoutingTable.K));
        },
        seed: Seed,
        iter: 30);

    [TestCase("127.0.0.1:49737", "127.0.0.1")]
    [TestCase("localhost:1", "127.0.0.1")]
    [TestCase("dht.example:65535", "")]
    [TestCase("192.0.2.1@dht.example:49737", "192.0.2.1")]
    public void A_bootstrap_entry_prints_as_it_was_written(string text, string address)
    {
        var node = BootstrapNode.Parse(text);

        Assert.That((node.ToString(), $"{node.Address}"), Is.EqualTo((text, address)));
        Assert.That(BootstrapNode.ParseList($"{text}, {text}"), Is.EqualTo(new[] { node, node }));
    }

    [Test]
    public void A_malformed_bootstrap_entry_is_refused_in_one_line(
        [Values("", "host", "host:", ":1", "host:0", "host:65536", "host:-1", "[::1]:1", "127.1:1", "999.0.0.1:1", "name@host:1", "1.2.3.4@:1", "a b:1", "a\n\u001b[2Jb:1")] string text) =>
        Assert.That(() => BootstrapNode.Parse(text), Throws.InstanceOf<FormatException>().With.Message.Match("^[ -~]+$"));

    private static void SurvivesEncoding<T>(Gen<T> messages)
        where T : class, IWireMessage<T> => messages.Sample(
        message =>
        {
            var bytes = message.Encode();
            Assert.That(WireFormat.Decode<T>(bytes).Encode(), Is.EqualTo(bytes));
            Assert.That(WireFormat.Decode<T>(bytes.AsSpan(..^1)), Is.Null);
        },
        seed: Seed);
}
