namespace Holepunch;

/// <summary>Holds and counts what the peer sends on channels that have no handler yet. Guarded by the table's lock.</summary>
internal sealed class Backlog
{
    private const int Capacity = 1024 * 1024;
    private const int CostPerChannel = 512;
    private const int CostPerMessage = 64;

    private TaskCompletionSource? _room;
    private long _size;

    public void Begin(RemoteChannel channel, ReadOnlySpan<byte> handshake)
    {
        channel.Held = [];
        Charge(channel, CostPerChannel + (sizeof(char) * (channel.Key.Protocol.Length + channel.Key.IdText.Length)));
        Hold(channel, type: 0, handshake);
    }

    public void Hold(RemoteChannel channel, int type, ReadOnlySpan<byte> payload)
    {
        channel.Held!.Add((type, payload.ToArray()));
        Charge(channel, CostPerMessage + payload.Length);
    }

    /// <summary>Takes back the handshake and the messages.</summary>
    public List<(int Type, byte[] Payload)> Release(RemoteChannel channel)
    {
        var held = channel.Held!;
        channel.Held = null;
        Charge(channel, -channel.HeldCost);
        if (_size <= Capacity / 2)
        {
            _room?.SetResult();
            _room = null;
        }

        return held;
    }

    /// <summary>A full backlog pauses reading rather than failing, as an honest peer may open any number of channels at once.</summary>
    public Task WhenRoom() => _size < Capacity ? Task.CompletedTask : (_room ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;

    private void Charge(RemoteChannel channel, long cost)
    {
        channel.HeldCost += cost;
        _size += cost;
    }
}
