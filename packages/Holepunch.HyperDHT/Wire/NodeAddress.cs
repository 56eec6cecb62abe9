using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using Holepunch.Cryptography;

namespace Holepunch.Dht;

/// <summary>An IPv4 address and port, the only kind that the DHT's messages carry.</summary>
/// <param name="Host">The address, with its first octet in the highest bits.</param>
/// <param name="Port">The port, or zero where only the host is known.</param>
internal readonly record struct NodeAddress(uint Host, ushort Port)
{
    public const int Size = 6;

    public bool IsLoopback => Within(127, 0, 8);

    /// <summary>Whether the address only has meaning inside one machine, home or provider.</summary>
    public bool IsPrivate => IsLoopback || Within(10, 0, 8) || Within(172, 16, 12) || Within(192, 168, 16) || Within(169, 254, 16) || Within(100, 64, 10);

    /// <summary>Whether it names one socket: peers must not be able to aim us at broadcast or multicast addresses.</summary>
    public bool IsUnicast => Port != 0 && !Within(0, 0, 8) && !Within(224, 0, 3);

    public static NodeAddress From(IPAddress address, int port)
    {
        Span<byte> bytes = stackalloc byte[4];
        if (address.IsIPv4MappedToIPv6)
            address = address.MapToIPv4();
        return address.AddressFamily == AddressFamily.InterNetwork && address.TryWriteBytes(bytes, out _)
            ? new(BinaryPrimitives.ReadUInt32BigEndian(bytes), (ushort)port)
            : throw new ArgumentException($"The DHT speaks IPv4 only, and {address} is not an IPv4 address.", nameof(address));
    }

    public static NodeAddress From(IPEndPoint endPoint) => From(endPoint.Address, endPoint.Port);

    public static NodeAddress Read(ReadOnlySpan<byte> bytes) =>
        new(BinaryPrimitives.ReadUInt32BigEndian(bytes), BinaryPrimitives.ReadUInt16LittleEndian(bytes[4..]));

    /// <summary>Whether to follow this node's pointer to another. Loopback means a different machine to whoever is not on ours.</summary>
    public bool CanReferTo(NodeAddress other) => other.IsUnicast && (IsLoopback || !other.IsLoopback);

    public void Write(Span<byte> bytes)
    {
        BinaryPrimitives.WriteUInt32BigEndian(bytes, Host);
        BinaryPrimitives.WriteUInt16LittleEndian(bytes[4..], Port);
    }

    /// <summary>A node's id is the hash of its address, so that nobody can choose their place in the DHT.</summary>
    public Bytes32 ComputeId()
    {
        Span<byte> bytes = stackalloc byte[Size];
        Write(bytes);
        return Blake2b.Hash(bytes);
    }

    public IPEndPoint ToEndPoint()
    {
        Span<byte> bytes = stackalloc byte[Size];
        Write(bytes);
        return new(new IPAddress(bytes[..4]), Port);
    }

    public override string ToString() => ToEndPoint().ToString();

    private bool Within(uint first, uint second, int prefixBits) => (Host ^ ((first << 24) | (second << 16))) >> (32 - prefixBits) == 0;
}
