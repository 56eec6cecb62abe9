namespace Holepunch.Networking;

/// <summary>The order in which two peers exchange and prove their keys. Both must use the same one.</summary>
public enum NoisePattern
{
    /// <summary>Three messages; neither peer needs to know the other's key.</summary>
    XX,

    /// <summary>Two messages; the initiator must know the responder's key.</summary>
    IK,
}
