using Holepunch.Cores;
using Holepunch.Cryptography;

namespace Holepunch.Tests;

/// <summary>A peer that knows the key and passes a real writer's messages on, after a test has had its way with them.</summary>
internal sealed class MeddlingRelay
{
    private readonly Side _toSource;
    private readonly Side _toVictim;

    /// <param name="network">Owns the streams.</param>
    /// <param name="source">Answers the victim's requests.</param>
    /// <param name="victim">The core under test.</param>
    /// <param name="meddle">Turns each message from the source into those that the victim gets.</param>
    public MeddlingRelay(CoreNetwork network, Hypercore source, Hypercore victim, Func<MessageType, byte[], IEnumerable<byte[]>> meddle)
    {
        var (sourceStream, victimStream) = (network.Connect(_ => { }, source.Replicate), network.Connect(_ => { }, victim.Replicate));
        var ready = new TaskCompletionSource();
        _toSource = new(sourceStream, source.Key, ready.Task, (type, payload) => meddle((MessageType)type, payload).ToList().ForEach(Inject(type)));
        _toVictim = new(victimStream, source.Key, ready.Task, (type, payload) => _toSource.Channel.Send(type, payload));
        ready.SetResult();
    }

    public Task Closed => _toVictim.Closed.Task;

    public Action<byte[]> Inject(int type) => payload => _toVictim.Channel.Send(type, payload);

    private sealed class Side : IChannelHandler
    {
        private readonly Task _ready;
        private readonly Action<int, byte[]> _onMessage;

        public Side(SecretStream stream, CoreKey key, Task ready, Action<int, byte[]> onMessage)
        {
            (_ready, _onMessage) = (ready, onMessage);
            var capability = Blake2b.HashPair(Purposes.ReplicateAsInitiator.Span, key.Span, stream.HandshakeHash.Span);
            Channel = Protomux.From(stream).Open(new(Hypercore.Protocol) { Id = Hypercore.DiscoveryKeyOf(key).Span.ToArray(), Handshake = (byte[])[0, .. capability.Span] }, this);
        }

        public ProtomuxChannel Channel { get; }

        public TaskCompletionSource Closed { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public void OnOpen(ProtomuxChannel channel, ReadOnlySpan<byte> handshake)
        {
        }

        public async ValueTask OnMessageAsync(ProtomuxChannel channel, int type, ReadOnlyMemory<byte> payload)
        {
            await _ready;
            _onMessage(type, payload.ToArray());
        }

        public void OnClosed(ChannelCloseReason reason) => Closed.SetResult();
    }
}
