namespace Holepunch.Networking;

/// <summary>The values of <see cref="HolepunchException.Code"/> that this package raises.</summary>
public static class UdxErrors
{
    /// <summary>The peer destroyed the stream.</summary>
    public const string ConnectionReset = "ECONNRESET";

    /// <summary>The peer stopped answering.</summary>
    public const string TimedOut = "ETIMEDOUT";

    /// <summary>The stream was aborted on this side, or its socket was closed.</summary>
    public const string Aborted = "ECONNABORTED";

    /// <summary>Another socket has the port.</summary>
    public const string AddressInUse = "EADDRINUSE";

    /// <summary>The endpoint cannot be bound for another reason, such as an address that is not this machine's.</summary>
    public const string AddressNotAvailable = "EADDRNOTAVAIL";
}
