namespace Holepunch.Dht;

/// <summary>What a request asks for. The routing layer numbers its commands apart, and marks them with a flag on the wire.</summary>
internal enum Command
{
    PeerHandshake,
    PeerHolepunch,
    FindPeer,
    Lookup,
    Announce,
    Unannounce,
    MutablePut,
    MutableGet,
    ImmutablePut,
    ImmutableGet,

    Ping = Request.RoutingCommand,
    PingNat,
    FindNode,
    DownHint,
    DelayedPing,
}

/// <summary>Why a node refused a request.</summary>
internal enum RpcError
{
    None = 0,
    UnknownCommand = 1,
    InvalidToken = 2,
    SequenceReused = 16,
    SequenceTooLow = 17,
}
