using Holepunch.Dht;

namespace Holepunch;

/// <summary>
/// Carries connections between peers that cannot reach each other, without being able to read them.
/// Made by <see cref="HyperDht.StartRelayAsync"/>, best on a node that has an open port.
/// </summary>
public sealed class BlindRelay : IAsyncDisposable
{
    private readonly HyperDht _dht;

    internal BlindRelay(HyperDht dht, DhtNode node, DhtServerOptions options)
    {
        _dht = dht;
        var service = new RelayService(node);
        Listener = new(node, options, service.Accept, service.Close);
    }

    /// <summary>The key that peers give as <see cref="DhtConnectOptions.RelayThrough"/>.</summary>
    public PublicKey PublicKey => Listener.PublicKey;

    internal Listener Listener { get; }

    /// <summary>Unannounces the key, and ends the connections that the relay carries.</summary>
    public ValueTask DisposeAsync() => new(_dht.CloseListenerAsync(Listener));
}
