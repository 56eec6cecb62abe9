namespace Holepunch;

/// <summary>The values of <see cref="HolepunchException.Code"/> that several packages share.</summary>
public static class ErrorCodes
{
    /// <summary>Bytes from a peer or from storage do not follow their format.</summary>
    public const string DecodingError = "DECODING_ERROR";

    /// <summary>No answer came in time.</summary>
    public const string RequestTimeout = "REQUEST_TIMEOUT";
}
