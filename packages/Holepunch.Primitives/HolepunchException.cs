namespace Holepunch;

/// <summary>An expected failure. <see cref="Code"/> is for programs; the message says what happened and what to do.</summary>
public class HolepunchException : Exception
{
    /// <summary>Creates an error with a stable code.</summary>
    public HolepunchException(string code, string message, Exception? innerException = null)
        : base(message, innerException) => Code = code;

    /// <summary>A stable code such as <c>REQUEST_TIMEOUT</c>, the same as in the JavaScript stack where it has one.</summary>
    public string Code { get; }
}
