using System.Reactive.Linq;
using CsCheck;
using Holepunch.Encodings;
using Holepunch.Events;

namespace Holepunch.Tests;

public class PrimitivesTests
{
    [Test]
    public void A_topic_from_a_name_is_its_SHA_256() =>
        Assert.That(Topic.FromName("abc").ToString(), Is.EqualTo("ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"));

    [Test]
    public void Keys_round_trip_through_both_text_forms_in_either_case()
    {
        foreach (var bytes in Gen.Byte.Array[32].Samples(100))
        {
            var id = new CoreKey(bytes).ToString();
            Assert.That(new[] { id, id.ToUpperInvariant(), Convert.ToHexString(bytes) }.Select(text => CoreKey.Parse(text).Span.ToArray()), Is.All.EqualTo(bytes));
        }
    }

    [TestCase("")]
    [TestCase("ybndrfg8")]
    [TestCase("lbndrfg8ejkmcpqxot1uwisza345h769ybndrfg8ejkmcpqxot1u")]
    [TestCase("g000000000000000000000000000000000000000000000000000000000000000")]
    public void Other_text_is_not_a_key(string text)
    {
        Assert.That(PublicKey.TryParse(text, out _), Is.False);
        Assert.That(() => Topic.Parse(text), Throws.TypeOf<FormatException>());
    }

    [Test]
    public void Secrets_never_print()
    {
        var seed = Seed.Random();
        var printed = $"{seed} {KeyPair.FromSeed(seed)} {new CorestoreOptions { PrimaryKey = seed }} {new HypercoreOptions { EncryptionKey = seed, KeyPair = KeyPair.FromSeed(seed) }}";

        Assert.That(printed, Does.Not.Contain(new Bytes32(seed.Span).ToString()).And.Not.Contain(new Bytes32(seed.Span).ToId()));
    }

    [Test]
    public void Compact_values_round_trip_and_every_cut_is_a_decoding_error()
    {
        var values = Gen.Select(Gen.Int[0, 52].SelectMany(bits => Gen.Long[0, 1L << bits]), Gen.Byte.Array[0, 300], Gen.String[Gen.Char["aé€"], 0, 5]);
        foreach (var (number, bytes, text) in values.Samples(200))
        {
            using var writer = new CompactWriter(1);
            writer.WriteNumber(number);
            writer.WriteBuffer(bytes);
            writer.WriteString(text);
            var encoded = writer.ToArray();

            Assert.That(Read(encoded), Is.EqualTo((number, bytes, text)));
            Assert.That(() => Read(encoded[..(int)(number % encoded.Length)]), Fails.With(HolepunchErrors.DecodingError));
        }
    }

    [Test]
    public void A_count_or_number_that_cannot_be_true_is_refused()
    {
        Assert.That(() => new CompactReader([0xfe, 0xff, 0xff, 0xff, 0x7f, 1]).ReadCount(), Fails.With(HolepunchErrors.DecodingError));
        Assert.That(() => new CompactReader([0xff, 0, 0, 0, 0, 0, 0, 0x20, 0]).ReadNumber(), Fails.With(HolepunchErrors.DecodingError));
    }

    [Test]
    public async Task A_subscriber_that_blocks_or_throws_holds_up_nobody()
    {
        var notifier = new Notifier<int>();
        using var gate = new ManualResetEventSlim();
        using var blocking = notifier.Subscribe(_ => gate.Wait());
        using var throwing = notifier.Subscribe(_ => throw new InvalidOperationException());
        var all = System.Reactive.Threading.Tasks.TaskObservableExtensions.ToTask(notifier.ToList());

        for (var i = 0; i < 100; i++)
            notifier.Publish(i);
        notifier.Complete();

        Assert.That(await all.Bounded(), Is.EqualTo(Enumerable.Range(0, 100)));
        gate.Set();
    }

    private static (long, byte[], string) Read(byte[] encoded)
    {
        var reader = new CompactReader(encoded);
        return (reader.ReadNumber(), reader.ReadBuffer().ToArray(), reader.ReadString());
    }
}
