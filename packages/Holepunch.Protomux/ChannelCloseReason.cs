namespace Holepunch;

/// <summary>Why a <see cref="ProtomuxChannel"/> closed.</summary>
public enum ChannelCloseReason
{
    /// <summary>This side called <see cref="ProtomuxChannel.Close"/>.</summary>
    ClosedLocally,

    /// <summary>The peer closed it.</summary>
    ClosedRemotely,

    /// <summary>The peer declined to open it.</summary>
    Rejected,

    /// <summary>The stream ended or failed; <see cref="SecretStream.Completion"/> tells why.</summary>
    StreamEnded,
}
