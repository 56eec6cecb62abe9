using System.Net;

namespace Holepunch.Networking;

/// <summary>Takes what an <see cref="IDatagramTransport"/> receives. Calls never overlap, and must not block or throw.</summary>
public interface IDatagramReceiver
{
    /// <summary>Datagrams from one sender, in a pooled buffer that is valid only during the call.</summary>
    void OnReceived(DatagramBatch batch, IPEndPoint remote);

    /// <summary>Follows a run of <see cref="OnReceived"/> calls, so that one reply can answer them all.</summary>
    void OnBurstEnded();

    /// <summary>A receive failed, for example on an ICMP error. The transport carries on.</summary>
    void OnReceiveFailed();
}
