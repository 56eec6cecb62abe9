using System.Net;

namespace Holepunch.Swarming;

/// <summary>The LAN handshakes under way, bounded in all and for each machine, so that no neighbour keeps the others out.</summary>
internal sealed class HandshakeSlots
{
    private const int MaxInAll = 32;
    private const int MaxPerMachine = 4;

    private readonly Lock _gate = new();
    private readonly Dictionary<IPEndPoint, Task> _running = [];

    /// <summary>Starts a handshake, unless there is no room or one with this peer is under way.</summary>
    public bool TryRun(IPEndPoint peer, Func<Task> handshake)
    {
        lock (_gate)
        {
            if (_running.Count >= MaxInAll || _running.ContainsKey(peer) || _running.Keys.Count(other => other.Address.Equals(peer.Address)) >= MaxPerMachine)
                return false;

            _running[peer] = Task.Run(() => RunAsync(peer, handshake));
            return true;
        }
    }

    public Task WhenIdleAsync()
    {
        lock (_gate)
            return Task.WhenAll(_running.Values.ToArray());
    }

    private async Task RunAsync(IPEndPoint peer, Func<Task> handshake)
    {
        try
        {
            await handshake().ConfigureAwait(false);
        }
        finally
        {
            lock (_gate)
                _running.Remove(peer);
        }
    }
}
