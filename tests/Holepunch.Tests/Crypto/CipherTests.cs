using Holepunch.Cryptography;

namespace Holepunch.Tests;

public class CipherTests
{
    private static readonly byte[] Key = TestData.Bytes(32, seed: 2);
    private static readonly byte[] Nonce = TestData.Bytes(24, seed: 3);

    [Test]
    public void A_box_opens_only_unaltered([Values(0, 1, 100)] int size)
    {
        var box = SecretBox.Seal(TestData.Bytes(size), Nonce, Key);

        Assert.That(SecretBox.TryOpen(box, Nonce, Key, out var opened), Is.True);
        Assert.That(opened, Is.EqualTo(TestData.Bytes(size)));
        Assert.That(Damaged(box).Select(bad => SecretBox.TryOpen(bad, Nonce, Key, out _)), Is.All.False);
    }

    [Test]
    public void ChaChaPoly_binds_the_message_to_its_associated_data([Values(0, 100)] int size)
    {
        var nonce = Nonce[..ChaChaPoly.NonceSize];
        var cipher = ChaChaPoly.Encrypt(TestData.Bytes(size), "a"u8, nonce, Key);

        Assert.That(ChaChaPoly.TryDecrypt(cipher, "a"u8, nonce, Key, out var opened), Is.True);
        Assert.That(opened, Is.EqualTo(TestData.Bytes(size)));
        Assert.That(ChaChaPoly.TryDecrypt(cipher, "b"u8, nonce, Key, out _), Is.False);
        Assert.That(Damaged(cipher).Select(bad => ChaChaPoly.TryDecrypt(bad, "a"u8, nonce, Key, out _)), Is.All.False);
    }

    [Test]
    public void A_message_sequence_decrypts_only_in_order_and_once()
    {
        var encryptor = new MessageEncryptor(Key);
        var decryptor = new MessageDecryptor(Key, encryptor.Header);
        var (first, second) = (new byte[3 + MessageEncryptor.Overhead], new byte[3 + MessageEncryptor.Overhead]);
        encryptor.Encrypt("one"u8, first);
        encryptor.Encrypt("two"u8, second);

        Assert.That(decryptor.TryDecryptInPlace([.. second]), Is.False);
        Assert.That(Damaged(first).Select(bad => decryptor.TryDecryptInPlace(bad)), Is.All.False);
        Assert.That(decryptor.TryDecryptInPlace([.. first]), Is.True);
        Assert.That(decryptor.TryDecryptInPlace([.. first]), Is.False);
        Assert.That(decryptor.TryDecryptInPlace(second), Is.True);
        Assert.That(second.AsSpan(MessageDecryptor.MessageOffset, 3).SequenceEqual("two"u8));
    }

    [Test]
    public void Two_key_pairs_agree_on_a_secret_and_a_weak_key_is_refused()
    {
        var (alice, bob) = (KeyPair.FromSeed(new(Key)), KeyPair.FromSeed(new(TestData.Bytes(32))));
        var (hers, his) = (new byte[32], new byte[32]);

        Assert.That(KeyAgreement.TryAgree(alice, bob.PublicKey, hers) && KeyAgreement.TryAgree(bob, alice.PublicKey, his));
        Assert.That(hers, Is.EqualTo(his).And.Not.EqualTo(new byte[32]));
        Assert.That(KeyAgreement.TryAgree(alice, default, hers), Is.False);
    }

    [Test]
    public void Buffers_of_the_wrong_size_never_reach_native_code()
    {
        Assert.Throws<ArgumentException>(() => SecretBox.Seal([], Nonce, Nonce));
        Assert.Throws<ArgumentException>(() => SecretBox.TryOpen(Key, Key, Key, out _));
        Assert.Throws<ArgumentException>(() => XSalsa20.Xor([], [], Key));
        Assert.Throws<ArgumentException>(() => ChaChaPoly.Encrypt([], [], Nonce, Key));
        Assert.Throws<ArgumentException>(() => new MessageEncryptor(Key).Encrypt(Key, new byte[32]));
        Assert.Throws<ArgumentException>(() => _ = new MessageDecryptor(Key, []));
        Assert.Throws<ArgumentException>(() => KeyAgreement.TryAgree(KeyPair.Generate(), default, []));
    }

    // Every truncation, and a flipped bit in every byte.
    private static IEnumerable<byte[]> Damaged(byte[] good) =>
        Enumerable.Range(0, good.Length).SelectMany(i => new[] { good[..i], [.. good[..i], (byte)(good[i] ^ 1), .. good[(i + 1)..]] });
}
