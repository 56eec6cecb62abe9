using System.Collections.Immutable;
using System.Net;

namespace Holepunch.Swarming;

/// <summary>What a swarm knows about one key. Guarded by the peer set's lock.</summary>
internal sealed class KnownPeer(PublicKey key)
{
    private static readonly TimeSpan[] Backoff = [.. new[] { 0.2, 1, 2, 5, 15, 30, 60 }.Select(TimeSpan.FromSeconds)];

    // Most peers that never answered are stale announcements, and deserve less patience.
    private const int MaxUnprovenFailures = 3;

    private int _failures;

    public PublicKey Key { get; } = key;

    /// <summary>Readable without the lock.</summary>
    public ImmutableArray<Topic> Topics { get; set; } = [];

    public IReadOnlyList<IPEndPoint> Relays { get; set; } = [];

    /// <summary>Added by key, so never given up on.</summary>
    public bool IsDirect { get; set; }

    public bool IsWanted => IsDirect || !Topics.IsEmpty;

    /// <summary>Whether it has ever been connected.</summary>
    public bool IsProven { get; set; }

    /// <summary>Whether a flush waits for the next attempt.</summary>
    public bool IsAwaited { get; set; }

    public SwarmPeer? Connection { get; set; }

    public TimeSpan ConnectedAt { get; set; }

    public CancellationTokenSource? Dial { get; set; }

    public TimeSpan DialledAt { get; set; }

    public TimeSpan NextDialAt { get; set; }

    public bool IsIdle => Connection is null && Dial is null;

    public bool IsPrioritized => IsWanted && _failures < MaxUnprovenFailures;

    public void ResetBackoff() => (_failures, NextDialAt) = (0, TimeSpan.Zero);

    /// <summary>Sets the time of the next attempt, and returns false if there is to be none.</summary>
    public bool BackOff(TimeSpan now)
    {
        // The jitter keeps two peers that lost each other from redialling in step.
        NextDialAt = now + Backoff[Math.Min(_failures, Backoff.Length - 1)] * (0.75 + Random.Shared.NextDouble() / 2);
        return ++_failures < (IsProven ? Backoff.Length : MaxUnprovenFailures) || IsDirect;
    }
}
