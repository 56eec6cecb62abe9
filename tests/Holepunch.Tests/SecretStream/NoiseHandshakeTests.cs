using Holepunch.Networking;

namespace Holepunch.Tests;

public class NoiseHandshakeTests
{
    private static readonly KeyPair Alice = KeyPair.Generate();
    private static readonly KeyPair Bob = KeyPair.Generate();

    [Test]
    public void Both_sides_learn_each_other_and_agree_on_keys([Values] NoisePattern pattern)
    {
        var (alice, bob) = Pair(pattern);
        Run(alice, bob);

        Assert.That((alice.Session.RemotePublicKey, bob.Session.RemotePublicKey), Is.EqualTo((Bob.PublicKey, Alice.PublicKey)));
        Assert.That(alice.Session.Hash.ToArray(), Has.Length.EqualTo(64).And.EqualTo(bob.Session.Hash.ToArray()));
        Assert.That(alice.Session.SendKey.ToArray(), Is.EqualTo(bob.Session.ReceiveKey.ToArray()).And.Not.EqualTo(bob.Session.SendKey.ToArray()));
    }

    [Test]
    public void Any_damaged_message_fails_the_handshake([Values] NoisePattern pattern)
    {
        var random = new Random(1);
        for (var round = 0; round < 60; round++)
        {
            var (alice, bob) = Pair(pattern);
            var target = random.Next(pattern == NoisePattern.XX ? 3 : 2);
            var error = Assert.Throws<HolepunchException>(() => Run(alice, bob, (step, message) =>
            {
                if (step != target)
                    return message;
                var at = random.Next(message.Length);
                message[at] ^= (byte)(1 << random.Next(8));
                return random.Next(2) == 0 ? message : message[..at];
            }));
            Assert.That(error.Code, Is.EqualTo(SecretStreamErrors.HandshakeFailed));
        }
    }

    [Test]
    public void Another_prologue_or_identity_fails([Values] NoisePattern pattern)
    {
        var stranger = KeyPair.Generate().PublicKey;
        Assert.Throws<HolepunchException>(() => Run(new(pattern, true, Alice, Bob.PublicKey, "a"u8), new(pattern, false, Bob, null, "b"u8)));
        Assert.Throws<HolepunchException>(() => Run(new(pattern, true, Alice, stranger), new(pattern, false, Bob)));
        Assert.Throws<HolepunchException>(() => Run(new(pattern, true, Alice, Bob.PublicKey), new(pattern, false, Bob, stranger)));
    }

    [Test]
    public void Steps_out_of_turn_or_after_a_failure_are_refused()
    {
        var (alice, bob) = Pair(NoisePattern.IK);
        Assert.Throws<ArgumentException>(() => _ = new NoiseHandshake(NoisePattern.IK, true, Alice));
        Assert.Throws<InvalidOperationException>(() => bob.WriteMessage());
        Assert.Throws<InvalidOperationException>(() => _ = alice.Session);
        Assert.Throws<HolepunchException>(() => bob.ReadMessage([1]));
        Assert.Throws<InvalidOperationException>(() => bob.ReadMessage(alice.WriteMessage()));
    }

    private static (NoiseHandshake, NoiseHandshake) Pair(NoisePattern pattern) => (new(pattern, true, Alice, Bob.PublicKey), new(pattern, false, Bob));

    private static void Run(NoiseHandshake writer, NoiseHandshake reader, Func<int, byte[], byte[]> onWire = null)
    {
        for (var step = 0; !writer.IsComplete; step++, (writer, reader) = (reader, writer))
        {
            var message = writer.WriteMessage();
            reader.ReadMessage(onWire?.Invoke(step, message) ?? message);
        }
    }
}
