using System.Text;
using Holepunch.Cores;
using Holepunch.Events;

namespace Holepunch;

/// <summary>A message from a peer's extension of the same name.</summary>
/// <param name="Peer">The sender.</param>
/// <param name="Payload">The message.</param>
public readonly record struct ExtensionMessage(PublicKey Peer, ReadOnlyMemory<byte> Payload);

/// <summary>
/// Named messages that travel on a core's channel, until this or its session is disposed. They are raw bytes: a JavaScript
/// extension needs <c>encoding: 'binary'</c>, or else expects a length before each.
/// </summary>
public sealed class CoreExtension : IDisposable
{
    /// <summary>The size of the largest message. Larger ones from peers are dropped.</summary>
    public const int MaxMessageSize = 256 * 1024;

    internal const int MaxNameSize = 256;

    private readonly SharedCore _core;
    private readonly Notifier<ExtensionMessage> _messages = new(maxBacklog: 256);
    private readonly CancellationTokenRegistration _sessionEnd;

    internal CoreExtension(CoreSession session, string name)
    {
        ArgumentException.ThrowIfNullOrEmpty(name);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(Encoding.UTF8.GetByteCount(name), MaxNameSize, nameof(name));
        (_core, Name) = (session.Core, name);
        lock (_core.Gate)
            _core.Extensions = [.. _core.Extensions, this];
        _sessionEnd = session.Closing.Register(Dispose);
    }

    /// <summary>The name that pairs it with the peers' extensions.</summary>
    public string Name { get; }

    /// <summary>What peers send. A subscriber that falls 256 messages behind loses the oldest.</summary>
    public IObservable<ExtensionMessage> Messages => _messages;

    /// <summary>Sends to one peer; returns false if it is not connected.</summary>
    public bool Send(PublicKey peer, ReadOnlyMemory<byte> message) => SendTo(peer, message) > 0;

    /// <summary>Sends to all connected peers.</summary>
    public void Broadcast(ReadOnlyMemory<byte> message) => SendTo(null, message);

    /// <summary>Stops sending and receiving.</summary>
    public void Dispose()
    {
        _sessionEnd.Unregister();
        lock (_core.Gate)
            _core.Extensions = Array.FindAll(_core.Extensions, other => other != this);
        _messages.Complete();
    }

    internal void Receive(string name, PublicKey peer, ReadOnlySpan<byte> payload)
    {
        if (name == Name && payload.Length <= MaxMessageSize && _messages.HasSubscribers)
            _messages.Publish(new(peer, payload.ToArray()));
    }

    private int SendTo(PublicKey? recipient, ReadOnlyMemory<byte> message)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(message.Length, MaxMessageSize, nameof(message));
        lock (_core.Gate)
        {
            var peers = _core.Extensions.Contains(this) ? _core.Replicator.Peers.Where(peer => peer.IsTrusted && (recipient is null || peer.Link.RemotePublicKey == recipient)).ToList() : [];
            peers.ForEach(peer => peer.Link.Send(new ExtensionFrame(Name, message)));
            return peers.Count;
        }
    }
}
