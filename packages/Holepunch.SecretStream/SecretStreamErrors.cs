namespace Holepunch;

/// <summary>The values of <see cref="HolepunchException.Code"/> that a <see cref="SecretStream"/> reports.</summary>
public static class SecretStreamErrors
{
    /// <summary>The peer did not prove the expected identity, or does not speak the protocol.</summary>
    public const string HandshakeFailed = "HANDSHAKE_FAILED";

    /// <summary>Received bytes were altered, or did not come from the peer that shook hands.</summary>
    public const string DecryptionFailed = "DECRYPTION_FAILED";

    /// <summary>The transport failed, or ended in the middle of a message.</summary>
    public const string ConnectionLost = "CONNECTION_LOST";

    /// <summary>The peer was silent, or did not read, for too long.</summary>
    public const string StreamTimeout = "STREAM_TIMEOUT";

    /// <summary>The stream was used after it had ended or been aborted.</summary>
    public const string StreamClosed = "STREAM_CLOSED";

    internal static HolepunchException Handshake(string reason) => new(HandshakeFailed, $"The handshake failed: {reason}.");

    internal static HolepunchException Timeout(string reason) => new(StreamTimeout, $"The connection timed out: {reason}.");

    internal static HolepunchException Lost(string reason) => new(ConnectionLost, $"The connection was lost: {reason}.");

    internal static HolepunchException Lost(Exception cause) =>
        cause as HolepunchException ?? new(ConnectionLost, $"The connection was lost: {cause.Message}", cause);

    /// <summary>A new exception for each caller, so that threads never share a stack trace.</summary>
    internal static HolepunchException Closed(Exception? reason) => reason switch
    {
        null => new(StreamClosed, "The stream has ended, so nothing more can be sent."),
        HolepunchException known => new(known.Code, known.Message, known),
        _ => new(StreamClosed, $"The stream was aborted: {reason.Message}", reason),
    };
}
