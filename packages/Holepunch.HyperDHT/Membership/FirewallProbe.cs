using System.Buffers.Binary;

namespace Holepunch.Dht;

/// <summary>Asks nodes to answer to the server socket, which has sent them nothing. Only an open port lets that in. Owned by the loop.</summary>
/// <param name="rpc">The node.</param>
/// <param name="opened">Gets the public address of the server socket, if it proves open, however late.</param>
internal sealed class FirewallProbe(RpcNode rpc, Action<NodeAddress> opened)
{
    private const int MaxWitnesses = 5;
    private const int Convincing = 3;

    private readonly List<Exchange> _asked = [];
    private readonly List<NodeAddress> _seenAs = [];
    private Action? _settled;
    private bool _isPatient;
    private bool _isSealed;
    private bool _isOpen;

    public void Ask(NodeAddress witness)
    {
        if (_asked.Count == MaxWitnesses || _isSealed)
            return;

        var port = new byte[sizeof(ushort)];
        BinaryPrimitives.WriteUInt16LittleEndian(port, rpc.ServerSocket.Port);
        _asked.Add(rpc.Requests.Send(new(new(Command.PingNat, Value: port), witness, OnDone) { Socket = rpc.ClientSocket, Overdue = Judge }));
    }

    /// <summary>No more nodes will be asked. A firewall shows only as silence, which the impatient wait out no longer than an answer usually takes.</summary>
    public void Seal(bool isPatient, Action settled)
    {
        (_isSealed, _isPatient, _settled) = (true, isPatient, settled);
        Judge();
    }

    private void OnDone(Reply? reply)
    {
        if (reply is not null && reply.Socket == rpc.ServerSocket && reply.SeenAs.Port == rpc.ServerSocket.Port)
            _seenAs.Add(reply.SeenAs);
        Judge();
    }

    private void Judge()
    {
        if (!_isSealed || _isOpen)
            return;

        var (address, votes) = _seenAs.CountBy(seenAs => seenAs).DefaultIfEmpty().MaxBy(group => group.Value);
        _isOpen = votes > 0 && votes >= Math.Min(Convincing, _asked.Count);
        if (_isOpen)
            opened(address);

        if (_settled is { } settled && (_isOpen || _asked.TrueForAll(exchange => exchange.IsEnded || (exchange.IsOverdue && !_isPatient))))
        {
            _settled = null;
            settled();
        }
    }
}
