using System.Security.Cryptography;
using Holepunch.Cryptography;
using Holepunch.Networking;

namespace Holepunch.Dht;

/// <summary>Hides a punch negotiation from the nodes that carry it.</summary>
internal sealed class PunchCipher(NoiseSession session)
{
    private readonly Bytes32 _key = Blake2b.Hash(Purposes.Of(Command.PeerHolepunch).Span, session.Hash.Span);

    public byte[] Seal(PunchMessage message)
    {
        var nonce = RandomNumberGenerator.GetBytes(SecretBox.NonceSize);
        return [.. nonce, .. SecretBox.Seal(message.Encode(), nonce, _key.Span)];
    }

    public PunchMessage? Open(ReadOnlySpan<byte> box) =>
        box.Length > SecretBox.NonceSize && SecretBox.TryOpen(box[SecretBox.NonceSize..], box[..SecretBox.NonceSize], _key.Span, out var message)
            ? WireFormat.Decode<PunchMessage>(message)
            : null;
}
