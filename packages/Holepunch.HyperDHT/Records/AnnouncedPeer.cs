using System.Net;

namespace Holepunch;

/// <summary>A peer that a lookup found. It may have gone since it announced itself.</summary>
/// <param name="PublicKey">The key to connect to.</param>
/// <param name="Relays">Hints for <see cref="DhtConnectOptions.Relays"/>.</param>
public sealed record AnnouncedPeer(PublicKey PublicKey, IReadOnlyList<IPEndPoint> Relays);
