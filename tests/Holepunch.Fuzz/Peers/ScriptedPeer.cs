using System.Collections.Concurrent;
using Holepunch.Cores;
using Holepunch.Cryptography;

namespace Holepunch.Fuzz;

/// <summary>A replication peer that knows a core's key, and sends it whatever it is told to.</summary>
internal sealed class ScriptedPeer : IAsyncDisposable
{
    private readonly StreamPair _pair = new();
    private readonly Hypercore _victim;
    private readonly ProtomuxChannel _channel;
    private readonly ProtomuxChannel _ping;
    private volatile TaskCompletionSource _echoed = new();

    public ScriptedPeer(Hypercore victim)
    {
        _victim = victim;
        victim.Replicate(_pair.Victim);
        Protomux.From(_pair.Victim).Open(new("ping"), new Handler((channel, _, _) => channel.Send(0, [])));

        var muxer = Protomux.From(_pair.Fuzzer);
        var capability = Blake2b.HashPair(Purposes.ReplicateAsInitiator.Span, victim.Key.Span, _pair.Fuzzer.HandshakeHash.Span);
        var options = new ProtomuxChannelOptions(Hypercore.Protocol) { Id = victim.DiscoveryKey.Span.ToArray(), Handshake = (byte[])[1, .. capability.Span] };
        _channel = muxer.Open(options, new Handler((_, type, payload) => Heard.Enqueue(((MessageType)type, payload))))!;
        _ping = muxer.Open(new("ping"), new Handler((_, _, _) => _echoed.TrySetResult()))!;
    }

    public ConcurrentQueue<(MessageType Type, byte[] Payload)> Heard { get; } = [];

    /// <summary>Sends a message that starts with its type, and waits for the victim to have reacted to it.</summary>
    public async Task SendAsync(byte[] message)
    {
        if (message.Length == 0 || !_channel.Send(message[0], message.AsSpan(1)))
            return;
        await PingAsync();
        var core = _victim.State.Core;
        if (message[0] != (byte)MessageType.Data)
            return;

        // A new length takes a commit, and only then are its blocks asked for.
        Task settled;
        using (core.Enter())
            settled = core.When(() => !core.Log.IsHeadMoving).Met;
        await settled;
        await PingAsync();
    }

    public Task<string> EndAsync() => _pair.EndAsync();

    public ValueTask DisposeAsync() => _pair.DisposeAsync();

    private async Task PingAsync()
    {
        _echoed = new(TaskCreationOptions.RunContinuationsAsynchronously);
        if (_ping.Send(0, []))
            await Task.WhenAny(_echoed.Task, _pair.Victim.Completion);
    }

    private sealed class Handler(Action<ProtomuxChannel, int, byte[]> onMessage) : IChannelHandler
    {
        private ProtomuxChannel? _channel;

        public void OnOpen(ProtomuxChannel channel, ReadOnlySpan<byte> handshake) => _channel = channel;

        public ValueTask OnMessageAsync(ProtomuxChannel channel, int type, ReadOnlyMemory<byte> payload)
        {
            onMessage(_channel!, type, payload.ToArray());
            return default;
        }

        public void OnClosed(ChannelCloseReason reason)
        {
        }
    }
}
