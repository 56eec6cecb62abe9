using Holepunch.Encodings;

namespace Holepunch.Dht;

/// <summary>A message that can be written and read.</summary>
internal interface IWireMessage<TSelf>
    where TSelf : class, IWireMessage<TSelf>
{
    static abstract TSelf Read(ref CompactReader reader);

    void Write(CompactWriter writer);
}

/// <summary>The fields that the DHT's messages share.</summary>
internal static class WireFormat
{
    public static byte[] Encode<T>(this T message)
        where T : class, IWireMessage<T>
    {
        using var writer = new CompactWriter();
        message.Write(writer);
        return writer.ToArray();
    }

    /// <summary>Returns null for bytes that are missing or malformed.</summary>
    public static T? Decode<T>(ReadOnlySpan<byte> bytes)
        where T : class, IWireMessage<T>
    {
        if (bytes.IsEmpty)
            return null;

        try
        {
            var reader = new CompactReader(bytes);
            return T.Read(ref reader);
        }
        catch (HolepunchException)
        {
            return null;
        }
    }

    /// <summary>Packs which optional fields follow, the first in the lowest bit.</summary>
    public static void WriteFlags(this CompactWriter writer, params ReadOnlySpan<bool> present)
    {
        var flags = 0;
        for (var bit = 0; bit < present.Length; bit++)
            flags |= present[bit] ? 1 << bit : 0;
        writer.WriteNumber(flags);
    }

    public static Flags ReadFlags(this ref CompactReader reader) => new(reader.ReadNumber());

    public static void WriteAddress(this CompactWriter writer, NodeAddress? address)
    {
        if (address is not { } present)
            return;
        present.Write(writer.GetSpan(NodeAddress.Size));
        writer.Advance(NodeAddress.Size);
    }

    public static NodeAddress ReadAddress(this ref CompactReader reader) => NodeAddress.Read(reader.ReadFixed(NodeAddress.Size));

    public static void WriteAddresses(this CompactWriter writer, IReadOnlyList<NodeAddress> addresses)
    {
        writer.WriteNumber(addresses.Count);
        foreach (var address in addresses)
            writer.WriteAddress(address);
    }

    public static NodeAddress[] ReadAddresses(this ref CompactReader reader)
    {
        var addresses = new NodeAddress[reader.ReadCount(NodeAddress.Size)];
        for (var i = 0; i < addresses.Length; i++)
            addresses[i] = reader.ReadAddress();
        return addresses;
    }

    public static void WriteBytes32(this CompactWriter writer, Bytes32? bytes)
    {
        if (bytes is { } present)
            writer.WriteFixed(present.Span);
    }

    /// <summary>Which optional fields follow.</summary>
    internal readonly struct Flags(long bits)
    {
        public bool this[int bit] => ((bits >> bit) & 1) != 0;
    }
}
