using Holepunch.Networking;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Holepunch;

/// <summary>How a <see cref="SecretStream"/> shakes hands and watches its peer.</summary>
public sealed record SecretStreamOptions
{
    internal static SecretStreamOptions Default { get; } = new();

    /// <summary>This side's identity. A random one by default.</summary>
    public KeyPair? KeyPair { get; init; }

    /// <summary>The only identity to accept. Any by default, except that an IK initiator must give it.</summary>
    public PublicKey? RemotePublicKey { get; init; }

    /// <summary>The handshake that both sides use. XX by default.</summary>
    public NoisePattern Pattern { get; init; }

    /// <summary>How long the handshake may take. Ten seconds by default.</summary>
    public TimeSpan HandshakeTimeout { get; init => field = QuietTimer.Validate(value); } = TimeSpan.FromSeconds(10);

    /// <summary>The first value of <see cref="SecretStream.KeepAliveInterval"/>. Infinite by default.</summary>
    public TimeSpan KeepAliveInterval { get; init => field = QuietTimer.Validate(value); } = Timeout.InfiniteTimeSpan;

    /// <summary>The first value of <see cref="SecretStream.IdleTimeout"/>. Infinite by default.</summary>
    public TimeSpan IdleTimeout { get; init => field = QuietTimer.Validate(value); } = Timeout.InfiniteTimeSpan;

    /// <summary>The clock behind every timeout.</summary>
    public TimeProvider TimeProvider { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = TimeProvider.System;

    /// <summary>Where log messages go. Nowhere by default.</summary>
    public ILoggerFactory LoggerFactory { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = NullLoggerFactory.Instance;

    internal NoiseHandshake NewHandshake(bool isInitiator) => new(Pattern, isInitiator, KeyPair ?? KeyPair.Generate(), RemotePublicKey);
}
