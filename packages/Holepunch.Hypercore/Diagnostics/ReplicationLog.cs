using Microsoft.Extensions.Logging;

namespace Holepunch.Cores;

internal static partial class ReplicationLog
{
    public const string Category = "Holepunch.Hypercore";

    [LoggerMessage(600, LogLevel.Debug, "Replicating core {DiscoveryKey} with {Peer}.")]
    public static partial void PeerAdded(this ILogger logger, Topic discoveryKey, PublicKey peer);

    [LoggerMessage(601, LogLevel.Debug, "No longer replicating core {DiscoveryKey} with {Peer}.")]
    public static partial void PeerRemoved(this ILogger logger, Topic discoveryKey, PublicKey peer);

    [LoggerMessage(602, LogLevel.Warning, "Rejected a proof for core {DiscoveryKey} from {Peer}.")]
    public static partial void ProofRejected(this ILogger logger, Topic discoveryKey, PublicKey peer);

    [LoggerMessage(603, LogLevel.Error, "The writer of core {DiscoveryKey} signed two histories of fork {Fork}, as {Peer} has shown.")]
    public static partial void Conflict(this ILogger logger, Topic discoveryKey, long fork, PublicKey peer);

    [LoggerMessage(604, LogLevel.Information, "Core {DiscoveryKey} was truncated to {Length} blocks, as fork {Fork}.")]
    public static partial void Truncated(this ILogger logger, Topic discoveryKey, long length, long fork);

    [LoggerMessage(605, LogLevel.Warning, "Block {Index} of core {DiscoveryKey} is damaged here, and will be fetched again.")]
    public static partial void BlockDamaged(this ILogger logger, Topic discoveryKey, long index);

    [LoggerMessage(606, LogLevel.Error, "Downloads of core {DiscoveryKey} have stopped until the next request.")]
    public static partial void Halted(this ILogger logger, Topic discoveryKey, Exception error);
}
