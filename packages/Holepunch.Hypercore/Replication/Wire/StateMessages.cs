using Holepunch.Encodings;

namespace Holepunch.Cores;

/// <summary>A peer's view of a core.</summary>
/// <param name="Fork">Its fork.</param>
/// <param name="Length">Its length.</param>
/// <param name="AckedLength">The other side's length, as it last heard.</param>
/// <param name="CanUpgrade">Whether it can prove its length from <paramref name="AckedLength"/>.</param>
/// <param name="Uploading">Whether it answers requests.</param>
/// <param name="Downloading">Whether anyone there has the core open.</param>
/// <param name="HasManifest">Whether it can send the manifest.</param>
internal readonly record struct SyncMessage(long Fork, long Length, long AckedLength, bool CanUpgrade, bool Uploading, bool Downloading, bool HasManifest) : IMessage
{
    public MessageType Type => MessageType.Sync;

    public static SyncMessage Read(ref CompactReader reader)
    {
        var flags = reader.ReadNumber();
        return new(reader.ReadNumber(), reader.ReadNumber(), reader.ReadNumber(), (flags & 1) != 0, (flags & 2) != 0, (flags & 4) != 0, (flags & 8) != 0);
    }

    public void Write(CompactWriter writer)
    {
        writer.WriteNumber((CanUpgrade ? 1 : 0) | (Uploading ? 2 : 0) | (Downloading ? 4 : 0) | (HasManifest ? 8 : 0));
        writer.WriteNumber(Fork);
        writer.WriteNumber(Length);
        writer.WriteNumber(AckedLength);
    }
}

/// <summary>The sender now has, or has dropped, a run of blocks.</summary>
internal readonly record struct RangeMessage(long Start, long End, bool Drop = false) : IMessage
{
    private const int Dropped = 1, Single = 2;

    public MessageType Type => MessageType.Range;

    public static RangeMessage Read(ref CompactReader reader)
    {
        var flags = reader.ReadNumber();
        var start = reader.ReadNumber();
        return new(start, start + ((flags & Single) != 0 ? 1 : reader.ReadNumber()), (flags & Dropped) != 0);
    }

    public void Write(CompactWriter writer)
    {
        writer.WriteNumber((Drop ? Dropped : 0) | (End - Start == 1 ? Single : 0));
        writer.WriteNumber(Start);
        if (End - Start != 1)
            writer.WriteNumber(End - Start);
    }
}

/// <summary>Asks which blocks the other side has in a range, now and as they arrive.</summary>
internal readonly record struct WantMessage(long Start, long Length) : IMessage
{
    /// <summary>JavaScript peers ask in aligned segments of this many blocks, and ignore larger ones.</summary>
    public const int Segment = 1 << 21;

    public MessageType Type => MessageType.Want;

    public static WantMessage Read(ref CompactReader reader) => new(reader.ReadNumber(), reader.ReadNumber());

    public void Write(CompactWriter writer)
    {
        writer.WriteNumber(Start);
        writer.WriteNumber(Length);
    }
}

/// <summary>One bit for each block from <paramref name="Start"/>, in 32-bit words.</summary>
internal readonly record struct BitfieldMessage(long Start, byte[] Bits) : IMessage
{
    public MessageType Type => MessageType.Bitfield;

    public static BitfieldMessage Read(ref CompactReader reader) =>
        new(reader.ReadNumber(), reader.ReadFixed(4 * reader.ReadNumber(max: WantMessage.Segment / 32)).ToArray());

    public void Write(CompactWriter writer)
    {
        writer.WriteNumber(Start);
        writer.WriteNumber(Bits.Length / 4);
        writer.WriteFixed(Bits);
    }

    public IEnumerable<(long Start, long End)> Runs()
    {
        for (int bit = 0, runStart = 0; bit <= Bits.Length * 8; bit++)
        {
            if (bit < Bits.Length * 8 && (Bits[bit / 8] >> (bit % 8) & 1) != 0)
                continue;
            if (runStart < bit)
                yield return (Start + runStart, Start + bit);
            runStart = bit + 1;
        }
    }
}

internal readonly record struct ExtensionFrame(string Name, ReadOnlyMemory<byte> Payload) : IMessage
{
    public MessageType Type => MessageType.Extension;

    public void Write(CompactWriter writer)
    {
        writer.WriteString(Name);
        writer.WriteFixed(Payload.Span);
    }
}
