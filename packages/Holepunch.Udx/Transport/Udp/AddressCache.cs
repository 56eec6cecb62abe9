using System.Net;
using System.Net.Sockets;

namespace Holepunch.Networking;

/// <summary>
/// Converts between endpoints and native socket addresses, remembering recent ones so that steady traffic allocates
/// nothing. IPv4 peers of an IPv6 socket appear as plain IPv4. Entries are immutable, so threads may race freely.
/// </summary>
internal sealed class AddressCache(AddressFamily family)
{
    private const int Slots = 16;

    private readonly Entry?[] _byEndPoint = new Entry?[Slots];
    private readonly Entry?[] _byNative = new Entry?[Slots];

    public SocketAddress ToNative(IPEndPoint endPoint)
    {
        ref var slot = ref _byEndPoint[(uint)endPoint.GetHashCode() % Slots];
        if (slot is { } known && known.EndPoint.Equals(endPoint))
            return known.Native;

        var address = endPoint.Address;
        if (family == AddressFamily.InterNetworkV6)
            address = address.MapToIPv6();
        else if (address.IsIPv4MappedToIPv6)
            address = address.MapToIPv4();

        var native = new IPEndPoint(address, endPoint.Port).Serialize();
        slot = new Entry(new IPEndPoint(endPoint.Address, endPoint.Port), native);
        return native;
    }

    public IPEndPoint ToEndPoint(ReadOnlySpan<byte> nativeBytes)
    {
        var hash = default(HashCode);
        hash.AddBytes(nativeBytes);
        ref var slot = ref _byNative[(uint)hash.ToHashCode() % Slots];
        if (slot is { } known && nativeBytes.SequenceEqual(known.Native.Buffer.Span[..known.Native.Size]))
            return known.EndPoint;

        var native = new SocketAddress(family, nativeBytes.Length);
        nativeBytes.CopyTo(native.Buffer.Span);
        var endPoint = (IPEndPoint)new IPEndPoint(family == AddressFamily.InterNetwork ? IPAddress.Any : IPAddress.IPv6Any, 0).Create(native);
        if (endPoint.Address.IsIPv4MappedToIPv6)
            endPoint.Address = endPoint.Address.MapToIPv4();

        slot = new Entry(endPoint, native);
        return endPoint;
    }

    private sealed record Entry(IPEndPoint EndPoint, SocketAddress Native);
}
