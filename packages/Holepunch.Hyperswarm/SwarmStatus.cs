namespace Holepunch;

/// <summary>What a <see cref="Hyperswarm"/> is doing at one moment.</summary>
/// <param name="Connected">How many peers are connected.</param>
/// <param name="Connecting">How many are being dialled.</param>
public readonly record struct SwarmStatus(int Connected, int Connecting);
