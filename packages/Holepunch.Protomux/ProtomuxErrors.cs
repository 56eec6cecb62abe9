namespace Holepunch;

/// <summary>The values of <see cref="HolepunchException.Code"/> that a <see cref="Protomux"/> reports, besides <see cref="HolepunchErrors.DecodingError"/>.</summary>
public static class ProtomuxErrors
{
    /// <summary>More than 64 MiB waited to be sent, so the peer was dropped.</summary>
    public const string SendQueueOverflow = "SEND_QUEUE_OVERFLOW";

    /// <summary>One side tried to open more than 250,000 channels.</summary>
    public const string TooManyChannels = "TOO_MANY_CHANNELS";

    internal static HolepunchException Overflow() =>
        new(SendQueueOverflow, $"The peer was dropped because over {Protomux.MaxQueuedBytes >> 20} MiB waited for it. Senders should await WaitToSendAsync.");

    internal static HolepunchException TooMany() => new(TooManyChannels, $"A stream carries at most {Protomux.MaxChannels} channels.");
}
