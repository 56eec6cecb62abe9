namespace Holepunch;

/// <summary>What stands between a peer and the rest of the network.</summary>
public enum NatKind
{
    /// <summary>Too few nodes have answered to tell.</summary>
    Unknown,

    /// <summary>Nothing: anyone can reach the peer.</summary>
    Open,

    /// <summary>A firewall or NAT that shows every destination the same port. It can be punched from anywhere.</summary>
    Consistent,

    /// <summary>A NAT that shows each destination another port. Reaching another of its kind takes a relay.</summary>
    Random,
}
