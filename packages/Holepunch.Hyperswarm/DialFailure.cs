namespace Holepunch;

/// <summary>An attempt to connect that failed. The swarm tries again by itself.</summary>
/// <param name="PublicKey">The peer.</param>
/// <param name="Error">Why, with a code from <see cref="DhtErrors"/>.</param>
public sealed record DialFailure(PublicKey PublicKey, HolepunchException Error);
