using System.Net;
using System.Net.Sockets;
using Holepunch.Networking;

namespace Holepunch.Swarming;

/// <summary>Finds a swarm's peers on the local network by multicast, and connects to them over TCP.</summary>
internal sealed class LanDiscovery : IAsyncDisposable
{
    public const string Unavailable = "LAN_UNAVAILABLE";

    private const int BeaconsPerRefresh = 3;
    private static readonly TimeSpan BeaconInterval = TimeSpan.FromSeconds(1);

    private readonly LanSockets _sockets;
    private readonly TopicSet _topics;
    private readonly PeerSet _peers;
    private readonly SecretStreamOptions _streamOptions;
    private readonly CancellationTokenSource _stopping = new();
    private readonly HandshakeSlots _handshakes = new();
    private readonly Task _running;

    public LanDiscovery(LanSockets sockets, KeyPair keyPair, TopicSet topics, PeerSet peers, HyperDht dht)
    {
        (_sockets, _topics, _peers) = (sockets, topics, peers);
        _streamOptions = new()
        {
            KeyPair = keyPair,
            Pattern = NoisePattern.IK,
            HandshakeTimeout = TimeSpan.FromSeconds(3),
            KeepAliveInterval = TimeSpan.FromSeconds(5),
            IdleTimeout = TimeSpan.FromSeconds(20),
            TimeProvider = dht.TimeProvider,
            LoggerFactory = dht.LoggerFactory,
        };
        _running = Task.WhenAll(Task.Run(SendBeaconsAsync), Task.Run(() => RepeatAsync(HearBeaconAsync)), Task.Run(() => RepeatAsync(AcceptAsync)));
    }

    private CancellationToken Stopping => _stopping.Token;

    public async ValueTask DisposeAsync()
    {
        await _stopping.CancelAsync().ConfigureAwait(false);
        await _running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _sockets.Dispose();
        await _handshakes.WhenIdleAsync().ConfigureAwait(false);
        _stopping.Dispose();
    }

    private List<Topic> TopicsWhere(Func<PeerDiscovery, bool> mode) => _peers.IsSuspended ? [] : [.. _topics.Places.Where(mode).Select(place => place.Topic).Distinct()];

    private async Task SendBeaconsAsync()
    {
        for (var count = 1; ; count++)
        {
            await Task.Delay(BeaconInterval, _streamOptions.TimeProvider, Stopping).ConfigureAwait(false);
            if (count % BeaconsPerRefresh == 0)
                _sockets.Refresh();
            foreach (var datagram in Beacon.Encode(_streamOptions.KeyPair!.PublicKey, _sockets.Port, TopicsWhere(place => place.IsServer)))
                _sockets.Send(datagram);
        }
    }

    private async Task RepeatAsync(Func<Task> step)
    {
        while (true)
        {
            try
            {
                await step().ConfigureAwait(false);
            }
            catch (SocketException)
            {
                // Such as running out of descriptors: pausing keeps this from spinning.
                await Task.Delay(BeaconInterval / 10, _streamOptions.TimeProvider, Stopping).ConfigureAwait(false);
            }
        }
    }

    private async Task HearBeaconAsync()
    {
        var buffer = new byte[Beacon.MaxSize + 1];
        var received = await _sockets.Multicast.ReceiveFromAsync(buffer, new IPEndPoint(IPAddress.Any, 0), Stopping).ConfigureAwait(false);
        if (!_sockets.IsOnLan(received.RemoteEndPoint) || Beacon.Decode(buffer.AsSpan(0, received.ReceivedBytes)) is not { } beacon
            || _peers.IsConnectedTo(beacon.Key) || !TopicsWhere(place => place.IsClient).Exists(beacon.Serves) || !_peers.MayConnect(beacon.Key))
        {
            return;
        }

        var server = new IPEndPoint(((IPEndPoint)received.RemoteEndPoint).Address, beacon.Port);
        Shake(server, new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp), async (socket, token) =>
        {
            await socket.ConnectAsync(server, token).ConfigureAwait(false);
            return await SecretStream.ConnectAsync(socket, _streamOptions with { RemotePublicKey = beacon.Key }, token).ConfigureAwait(false);
        });
    }

    private async Task AcceptAsync()
    {
        var accepted = await _sockets.Listener.AcceptAsync(Stopping).ConfigureAwait(false);
        if (_sockets.IsOnLan(accepted.RemoteEndPoint) && TopicsWhere(place => place.IsServer).Count > 0)
            Shake((IPEndPoint)accepted.RemoteEndPoint!, accepted, (socket, token) => SecretStream.AcceptAsync(socket, _streamOptions, token));
        else
            accepted.Dispose();
    }

    /// <summary>Takes over a socket.</summary>
    private void Shake(IPEndPoint peer, Socket socket, Func<Socket, CancellationToken, Task<SecretStream>> handshake)
    {
        if (!_handshakes.TryRun(peer, () => ShakeAsync(socket, handshake)))
            socket.Dispose();
    }

    private async Task ShakeAsync(Socket socket, Func<Socket, CancellationToken, Task<SecretStream>> handshake)
    {
        using var limit = new CancellationTokenSource(_streamOptions.HandshakeTimeout, _streamOptions.TimeProvider);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(limit.Token, Stopping);
        try
        {
            var stream = await handshake(socket, either.Token).ConfigureAwait(false);
            if (_peers.MayConnect(stream.RemotePublicKey))
                _peers.Adopt(stream);
            else
                stream.Abort(new HolepunchException(DhtErrors.PeerConnectionFailed, "The swarm does not accept this peer."));
        }
        catch (Exception error) when (error is SocketException or HolepunchException or OperationCanceledException)
        {
            // The next beacon brings the next attempt.
            socket.Dispose();
        }
    }
}
