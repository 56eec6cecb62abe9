namespace Holepunch;

/// <summary>A core of a group got a new length.</summary>
/// <param name="Group">The group.</param>
/// <param name="Key">The core.</param>
/// <param name="Time">When the length changed in this store.</param>
public sealed record GroupUpdate(Topic Group, CoreKey Key, DateTimeOffset Time);
