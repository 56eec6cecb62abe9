using System.Security.Cryptography;
using Holepunch.Cryptography;
using Holepunch.Encodings;

namespace Holepunch.Cores;

/// <summary>Carries one core's messages between a Protomux channel and the replicator.</summary>
internal sealed class PeerChannel : IChannelHandler, IPeerLink
{
    private const int SupportsSeeks = 1;

    // Verified blocks beyond this make us stop reading until the disk has caught up.
    private const int MaxArrivingBytes = 8 << 20;

    private readonly SharedCore _core;
    private readonly Attachment _attachment;
    private readonly SecretStream _stream;
    private readonly Peer _peer;
    private ProtomuxChannel? _channel;
    private Uploader? _uploader;
    private string _lastExtension = "";

    private PeerChannel(SharedCore core, Attachment attachment)
    {
        (_core, _attachment, _stream) = (core, attachment, attachment.Muxer.Stream);
        _peer = new(this);
    }

    public PublicKey RemotePublicKey => _stream.RemotePublicKey;

    public bool Uploads => _attachment.Uploads;

    /// <summary>Opens the core's channel on a stream, unless it is open already. Runs under the core's lock.</summary>
    public static void Open(SharedCore core, Attachment attachment)
    {
        var handler = new PeerChannel(core, attachment);
        var options = new ProtomuxChannelOptions(Hypercore.Protocol)
        {
            Aliases = ["hypercore"],
            Id = core.DiscoveryKey.Span.ToArray(),
            Handshake = (byte[])[SupportsSeeks, .. handler.Capability(handler._stream.IsInitiator).Span],
        };
        handler._channel = attachment.Muxer.Open(options, handler);
        if (handler._channel is not null)
            core.Replicator.Add(handler._peer);
    }

    public void Send<TMessage>(in TMessage message)
        where TMessage : IMessage
    {
        using var writer = new CompactWriter();
        message.Write(writer);
        _channel!.Send((int)message.Type, writer.Written);
    }

    public void Close(bool misbehaved)
    {
        _attachment.IsRefused |= misbehaved;
        _channel!.Close();
    }

    public void OnOpen(ProtomuxChannel channel, ReadOnlySpan<byte> handshake)
    {
        var reader = new CompactReader(handshake);
        reader.ReadNumber();
        var knowsKey = CryptographicOperations.FixedTimeEquals(reader.ReadFixed(Bytes32.Size), Capability(!_stream.IsInitiator).Span);
        using var step = _core.Enter();
        if (!knowsKey)
        {
            Close(misbehaved: true);
        }
        else if (!channel.IsClosed)
        {
            _uploader = new(_core, _peer, channel, _stream);
            _core.Replicator.Trust(_peer);
        }
    }

    public ValueTask OnMessageAsync(ProtomuxChannel channel, int type, ReadOnlyMemory<byte> payload)
    {
        if (_uploader is null)
            return default;

        var reader = new CompactReader(payload.Span);
        switch ((MessageType)type)
        {
            case MessageType.Request:
                _uploader.Enqueue(RequestMessage.Read(ref reader));
                return default;
            case MessageType.Cancel:
                _uploader.Cancel(reader.ReadNumber());
                return default;
            case MessageType.Data:
                return OnData(payload.Span);
            case MessageType.Extension:
                // An empty name repeats the last one.
                _lastExtension = reader.ReadCount() is > 0 and var size ? System.Text.Encoding.UTF8.GetString(reader.ReadFixed(size)[..Math.Min(size, CoreExtension.MaxNameSize + 1)]) : _lastExtension;
                foreach (var extension in _core.Extensions)
                    extension.Receive(_lastExtension, RemotePublicKey, reader.Remaining);
                return default;
            default:
                OnState((MessageType)type, ref reader);
                return default;
        }
    }

    public void OnClosed(ChannelCloseReason reason)
    {
        using var step = _core.Enter();
        _core.Replicator.Remove(_peer);
        // The peer closed an idle channel just as someone here opened the core.
        if (reason == ChannelCloseReason.ClosedRemotely && _peer.State is { Downloading: false } && _core.Replicator.IsActive && _attachment.MayReopen())
            _attachment.OpenChannel();
    }

    /// <summary>Shows knowledge of the core's key, in a form that is useless on any other stream or in the other direction.</summary>
    private Bytes32 Capability(bool ofInitiator) => Blake2b.HashPair(
        (ofInitiator ? Purposes.ReplicateAsInitiator : Purposes.ReplicateAsResponder).Span, _core.Key.Span, _stream.HandshakeHash.Span);

    private ValueTask OnData(ReadOnlySpan<byte> payload)
    {
        var data = DataMessage.Read(payload, out var value);
        var block = data.Block is var (index, siblings) ? new ReceivedBlock(index, value, siblings) { Sender = RemotePublicKey } : null;
        using var step = _core.Enter();
        if (_peer.IsTrusted)
            _core.Replicator.OnAnswer(_peer, data.RequestId, data, block);
        return _core.Replicator.ArrivingBytes < MaxArrivingBytes ? default : new(_core.When(() => _core.Replicator.ArrivingBytes < MaxArrivingBytes).Met);
    }

    private void OnState(MessageType type, ref CompactReader reader)
    {
        using var step = _core.Enter();
        var replicator = _core.Replicator;
        switch (_peer.IsTrusted ? type : (MessageType?)null)
        {
            case MessageType.Sync:
                replicator.OnSync(_peer, SyncMessage.Read(ref reader));
                break;
            case MessageType.NoData:
                replicator.OnAnswer(_peer, reader.ReadNumber(), null, null);
                break;
            case MessageType.Want:
                replicator.OnWant(_peer, WantMessage.Read(ref reader));
                break;
            case MessageType.Bitfield:
                replicator.OnBitfield(_peer, BitfieldMessage.Read(ref reader));
                break;
            case MessageType.Range:
                replicator.OnRange(_peer, RangeMessage.Read(ref reader));
                break;
        }
    }
}
