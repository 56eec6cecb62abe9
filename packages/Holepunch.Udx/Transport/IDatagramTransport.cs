using System.Net;

namespace Holepunch.Networking;

/// <summary>A bound socket that moves datagrams in batches. Once disposal completes, its receiver is not called again.</summary>
public interface IDatagramTransport : IAsyncDisposable
{
    /// <summary>The bound address and port.</summary>
    IPEndPoint LocalEndPoint { get; }

    /// <summary>Starts delivering datagrams. Call it once.</summary>
    void Start(IDatagramReceiver receiver);

    /// <summary>Sends without blocking, and without calling any receiver on this thread.</summary>
    /// <returns>False if some of the batch was refused: the buffer is full, there is no route, or the socket is closed.</returns>
    bool Send(DatagramBatch batch, IPEndPoint remote, DatagramOptions options = default);
}
