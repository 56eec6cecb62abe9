namespace Holepunch.Networking;

/// <summary>Datagrams laid end to end. All have the same size, except that the last may be shorter.</summary>
public readonly ref struct DatagramBatch
{
    /// <summary>The most bytes that a batch to be sent may hold.</summary>
    public const int MaxBytes = 65_507;

    /// <summary>The most datagrams that a batch to be sent may hold.</summary>
    public const int MaxCount = 64;

    /// <summary>A batch of one datagram.</summary>
    public DatagramBatch(ReadOnlySpan<byte> datagram)
        : this(datagram, Math.Max(1, datagram.Length))
    {
    }

    /// <summary>A batch that cuts <paramref name="bytes"/> every <paramref name="datagramSize"/> bytes.</summary>
    public DatagramBatch(ReadOnlySpan<byte> bytes, int datagramSize)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(datagramSize);
        Bytes = bytes;
        DatagramSize = datagramSize;
        Count = bytes.Length <= datagramSize ? 1 : ((bytes.Length - 1) / datagramSize) + 1;
    }

    /// <summary>The bytes of all the datagrams.</summary>
    public ReadOnlySpan<byte> Bytes { get; }

    /// <summary>The size of every datagram but the last.</summary>
    public int DatagramSize { get; }

    /// <summary>The number of datagrams. An empty datagram counts as one.</summary>
    public int Count { get; }

    /// <summary>One datagram.</summary>
    public ReadOnlySpan<byte> this[int index] => BytesOf(index, 1);

    internal DatagramBatch Slice(int start, int count) => new(BytesOf(start, count), DatagramSize);

    private ReadOnlySpan<byte> BytesOf(int start, int count)
    {
        var rest = Bytes[(start * DatagramSize)..];
        return rest[..Math.Min(rest.Length, count * DatagramSize)];
    }
}
