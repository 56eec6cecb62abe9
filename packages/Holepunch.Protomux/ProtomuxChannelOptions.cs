namespace Holepunch;

/// <summary>Names a channel. Two channels pair when their protocol and id are the same.</summary>
/// <param name="Protocol">The protocol's name, such as <c>hypercore/alpha</c>.</param>
public sealed record ProtomuxChannelOptions(string Protocol)
{
    /// <summary>Other names under which the peer may open the same protocol.</summary>
    public IReadOnlyList<string> Aliases { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = [];

    /// <summary>Tells channels of one protocol apart. Empty by default.</summary>
    public ReadOnlyMemory<byte> Id { get; init; }

    /// <summary>Bytes for the peer's <see cref="IChannelHandler.OnOpen"/>. Empty by default.</summary>
    public ReadOnlyMemory<byte> Handshake { get; init; }
}
