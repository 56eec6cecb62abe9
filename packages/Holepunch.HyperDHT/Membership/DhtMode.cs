namespace Holepunch;

/// <summary>Whether a node routes and stores for others. One behind a firewall never does.</summary>
public enum DhtMode
{
    /// <summary>Once it has been reachable at one address for twenty minutes without sleeping.</summary>
    Adaptive,

    /// <summary>Never: for processes that are short-lived.</summary>
    Ephemeral,

    /// <summary>As soon as it is known to be reachable.</summary>
    Persistent,
}
