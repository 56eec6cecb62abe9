using System.Buffers.Binary;

namespace Holepunch.Dht;

/// <summary>A node in the routing table.</summary>
internal sealed class Contact(NodeAddress address, ulong position)
{
    public NodeAddress Address { get; } = address;

    public ulong Position { get; } = position;

    public TimeSpan LastHeard { get; set; }

    public bool IsBeingChecked { get; set; }

    /// <summary>
    /// The leading 64 bits of an id; the XOR of two is their distance. Ids are hashes of 48-bit addresses,
    /// so the remaining bits practically never decide an order.
    /// </summary>
    public static ulong PositionOf(Bytes32 id) => BinaryPrimitives.ReadUInt64BigEndian(id.Span);
}
