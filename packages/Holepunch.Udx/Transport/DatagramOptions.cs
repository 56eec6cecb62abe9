namespace Holepunch.Networking;

/// <summary>How a batch travels. The default is the socket's usual hop limit, with fragmentation forbidden.</summary>
/// <param name="Ttl">The hop limit, from 1 to 255, or 0 for the usual one.</param>
/// <param name="AllowFragments">Whether a datagram too large for the path may be split on the way.</param>
public readonly record struct DatagramOptions(int Ttl = 0, bool AllowFragments = false);
