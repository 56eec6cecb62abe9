using System.Runtime.CompilerServices;

namespace Holepunch;

/// <summary>
/// Many message protocols on one <see cref="SecretStream"/>. The muxer starts reading at the first <see cref="Open"/> or
/// <see cref="Pair(string, Func{ReadOnlyMemory{byte}, ValueTask})"/>, and rejects no unknown channel in the second after
/// that, so there is time to set up every protocol. It lives as long as its stream, and closes it when the peer ends.
/// </summary>
public sealed class Protomux
{
    /// <summary>The most channels that each side may have open on one stream.</summary>
    internal const int MaxChannels = 250_000;

    /// <summary>The most memory that messages waiting to be sent may take before the peer is dropped. A message can take twice its size.</summary>
    internal const int MaxQueuedBytes = 64 * 1024 * 1024;

    private static readonly ConditionalWeakTable<SecretStream, Protomux> Instances = [];

    private readonly SendQueue _queue;
    private readonly ChannelTable _table;
    private readonly Pairings _pairings;
    private readonly ReceiveLoop _receiving;

    private Protomux(SecretStream stream)
    {
        Stream = stream;
        var callbacks = new CallbackQueue(stream);
        _queue = new(stream);
        _table = new(_queue, callbacks);
        _pairings = new(_table, callbacks);
        _receiving = new(stream, _table, _pairings, callbacks, _queue);
    }

    /// <summary>The stream underneath. Only the muxer may send and receive on it.</summary>
    public SecretStream Stream { get; }

    /// <summary>The one muxer of a stream.</summary>
    public static Protomux From(SecretStream stream) => Instances.GetValue(stream, static stream => new(stream));

    /// <summary>Opens this side of a channel.</summary>
    /// <returns>Null if a channel with this protocol and id is already open, or the stream has ended. The handler is then never called.</returns>
    /// <exception cref="HolepunchException"><see cref="MaxChannels"/> are open already.</exception>
    public ProtomuxChannel? Open(ProtomuxChannelOptions options, IChannelHandler handler)
    {
        ArgumentNullException.ThrowIfNull(options);
        ArgumentNullException.ThrowIfNull(options.Protocol);
        ArgumentNullException.ThrowIfNull(handler);
        var channel = Stream.Completion.IsCompleted ? null : _table.Open(options, handler);
        _receiving.Start();
        return channel;
    }

    /// <summary>Whether this side has a channel open with this protocol and id.</summary>
    public bool IsOpen(string protocol, ReadOnlySpan<byte> id = default) => _table.IsOpen(new(protocol, id));

    /// <summary>
    /// Asks to be called, with the id, when the peer opens a channel of this protocol that this side has not opened.
    /// The channel's messages are held meanwhile, and it is rejected if the task ends before a matching <see cref="Open"/>.
    /// The call starts like a handler's, but other channels carry on while its task is pending. If it throws, the stream is aborted.
    /// </summary>
    /// <returns>Removes the pairing when disposed. A later pairing for the same protocol replaces this one.</returns>
    public IDisposable Pair(string protocol, Func<ReadOnlyMemory<byte>, ValueTask> onRequest) => Pair(protocol, default, onRequest);

    /// <summary>Pairs one id only, and takes precedence over a pairing for the whole protocol.</summary>
    /// <inheritdoc cref="Pair(string, Func{ReadOnlyMemory{byte}, ValueTask})" path="/returns"/>
    public IDisposable Pair(string protocol, ReadOnlySpan<byte> id, Func<ReadOnlyMemory<byte>, ValueTask> onRequest)
    {
        ArgumentNullException.ThrowIfNull(protocol);
        ArgumentNullException.ThrowIfNull(onRequest);
        var pairing = _pairings.Add(new(protocol, id), onRequest);
        _receiving.Start();
        return pairing;
    }

    /// <summary>Waits until the stream has taken every message queued so far, or has closed. Call it before ending or disposing the stream.</summary>
    public Task FlushAsync(CancellationToken cancellationToken = default) => _queue.WhenFlushed().WaitAsync(cancellationToken);
}
