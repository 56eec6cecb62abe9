namespace Holepunch.Dht;

/// <summary>A punch through a random NAT makes hundreds of mappings in a router, so a node does one at a time and rests after each. Owned by the loop.</summary>
internal sealed class RandomPunchGate(NodeLoop loop, TimeSpan rest)
{
    private TimeSpan _freeAt;

    public bool TryEnter()
    {
        if (loop.Now < _freeAt)
            return false;
        _freeAt = TimeSpan.MaxValue;
        return true;
    }

    public void Leave(bool hasPunched) => _freeAt = hasPunched ? loop.Now + rest : loop.Now;
}
