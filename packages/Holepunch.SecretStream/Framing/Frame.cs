using System.Buffers;
using Holepunch.Cryptography;
using Holepunch.Networking;

namespace Holepunch;

/// <summary>
/// The wire format: a frame is a three-byte little-endian length and that many bytes. After the handshake each side
/// sends a greeting, which is its stream id and cipher header, and then one encrypted message per frame.
/// </summary>
internal static class Frame
{
    public const int PrefixSize = 3;
    public const int MaxSize = (1 << 24) - 1;
    public const int GreetingSize = Bytes32.Size + MessageEncryptor.HeaderSize;

    private static readonly Bytes32 InitiatorRole = Blake2b.Namespace("hyperswarm/secret-stream"u8, 0);
    private static readonly Bytes32 ResponderRole = Blake2b.Namespace("hyperswarm/secret-stream"u8, 1);

    public static int ReadLength(ReadOnlySpan<byte> prefix) => prefix[0] | (prefix[1] << 8) | (prefix[2] << 16);

    /// <summary>Writes a prefix and returns the room for the body. The caller advances past both.</summary>
    public static Span<byte> Begin(IBufferWriter<byte> output, int length)
    {
        var frame = output.GetSpan(PrefixSize + length);
        (frame[0], frame[1], frame[2]) = ((byte)length, (byte)(length >> 8), (byte)(length >> 16));
        return frame.Slice(PrefixSize, length);
    }

    public static void Write(IBufferWriter<byte> output, ReadOnlySpan<byte> body)
    {
        body.CopyTo(Begin(output, body.Length));
        output.Advance(PrefixSize + body.Length);
    }

    public static byte[] Greeting(NoiseSession session, MessageEncryptor encryptor)
    {
        var id = StreamId(session, session.IsInitiator);
        return [.. id.Span, .. encryptor.Header];
    }

    public static MessageDecryptor ReadGreeting(NoiseSession session, ReadOnlySpan<byte> greeting) =>
        greeting.Length == GreetingSize && new Bytes32(greeting[..Bytes32.Size]) == StreamId(session, !session.IsInitiator)
            ? new(session.ReceiveKey.Span, greeting[Bytes32.Size..])
            : throw SecretStreamErrors.Handshake("the peer's stream belongs to another handshake");

    private static Bytes32 StreamId(NoiseSession session, bool ofInitiator) =>
        Blake2b.Hash(ofInitiator ? InitiatorRole.Span : ResponderRole.Span, key: session.Hash.Span);
}
