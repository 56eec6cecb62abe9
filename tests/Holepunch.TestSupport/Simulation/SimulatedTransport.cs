using System.Net;
using Holepunch.Networking;

namespace Holepunch.TestSupport.Simulation;

/// <summary>A socket of a <see cref="SimulatedMachine"/>. Datagrams that arrive at the same instant form a burst.</summary>
internal sealed class SimulatedTransport(SimulatedMachine machine, IPEndPoint localEndPoint) : IDatagramTransport
{
    private readonly IPEndPoint _source = new(machine.Address, localEndPoint.Port);
    private IDatagramReceiver _receiver;
    private bool _isInBurst;
    private bool _isClosed;

    public IPEndPoint LocalEndPoint => localEndPoint;

    public void Start(IDatagramReceiver receiver) => _receiver = receiver;

    public bool Send(DatagramBatch batch, IPEndPoint remote, DatagramOptions options = default)
    {
        if (batch.Count > DatagramBatch.MaxCount || batch.Bytes.Length > DatagramBatch.MaxBytes)
            throw new ArgumentException("The batch is larger than a kernel would take.", nameof(batch));

        for (var i = 0; i < batch.Count && !_isClosed; i++)
            machine.Network.Send(machine, _source, remote, batch[i].ToArray(), options);
        return !_isClosed;
    }

    public ValueTask DisposeAsync()
    {
        if (!Interlocked.Exchange(ref _isClosed, true))
            machine.Unbind(localEndPoint.Port);
        return default;
    }

    public void Deliver(byte[] datagram, IPEndPoint source)
    {
        _receiver?.OnReceived(new DatagramBatch(datagram), source);
        if (!_isInBurst)
            machine.Network.Clock.Schedule(TimeSpan.Zero, EndBurst);
        _isInBurst = true;
    }

    private void EndBurst()
    {
        _isInBurst = false;
        if (!_isClosed)
            _receiver?.OnBurstEnded();
    }
}
