using System.Buffers.Binary;
using Holepunch.Cryptography;

namespace Holepunch.Swarming;

/// <summary>
/// What a swarm multicasts: its key, its TCP port, and a tag for each topic that it serves. A tag is keyed with the
/// swarm's key, so only those who know a topic can recognise it.
/// </summary>
internal sealed class Beacon
{
    public const int MaxSize = HeaderSize + MaxTags * TagSize;
    private const int HeaderSize = 4 + Bytes32.Size + 2;
    private const int TagSize = 16;
    private const int MaxTags = 64;

    private readonly UInt128[] _tags;

    private Beacon(PublicKey key, int port, UInt128[] tags) => (Key, Port, _tags) = (key, port, tags);

    public PublicKey Key { get; }

    public int Port { get; }

    private static ReadOnlySpan<byte> Magic => "hpl1"u8;

    public static IEnumerable<byte[]> Encode(PublicKey key, int port, IEnumerable<Topic> topics) => topics.Chunk(MaxTags).Select(chunk =>
    {
        byte[] datagram = [.. Magic, .. key.Span, (byte)port, (byte)(port >> 8), .. new byte[chunk.Length * TagSize]];
        for (var i = 0; i < chunk.Length; i++)
            BinaryPrimitives.WriteUInt128LittleEndian(datagram.AsSpan(HeaderSize + i * TagSize), Tag(key, chunk[i]));
        return datagram;
    });

    /// <summary>Null for anything that is not a beacon.</summary>
    public static Beacon? Decode(ReadOnlySpan<byte> datagram)
    {
        if (datagram.Length is <= HeaderSize or > MaxSize || (datagram.Length - HeaderSize) % TagSize != 0 || !datagram.StartsWith(Magic))
            return null;

        var tags = new UInt128[(datagram.Length - HeaderSize) / TagSize];
        for (var i = 0; i < tags.Length; i++)
            tags[i] = BinaryPrimitives.ReadUInt128LittleEndian(datagram[(HeaderSize + i * TagSize)..]);
        return new(new(datagram.Slice(Magic.Length, Bytes32.Size)), BinaryPrimitives.ReadUInt16LittleEndian(datagram[(HeaderSize - 2)..]), tags);
    }

    public bool Serves(Topic topic) => _tags.Contains(Tag(Key, topic));

    private static UInt128 Tag(PublicKey key, Topic topic) => BinaryPrimitives.ReadUInt128LittleEndian(Blake2b.HashPair(Magic, topic.Span, key.Span).Span);
}
