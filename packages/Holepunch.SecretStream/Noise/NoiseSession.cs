namespace Holepunch.Networking;

/// <summary>What a finished <see cref="NoiseHandshake"/> agreed on. Never prints its keys.</summary>
public sealed class NoiseSession
{
    internal NoiseSession(bool isInitiator, PublicKey publicKey, PublicKey remotePublicKey, byte[] hash, byte[] sendKey, byte[] receiveKey)
    {
        IsInitiator = isInitiator;
        PublicKey = publicKey;
        RemotePublicKey = remotePublicKey;
        Hash = hash;
        SendKey = sendKey;
        ReceiveKey = receiveKey;
    }

    /// <summary>Whether this side wrote the first message.</summary>
    public bool IsInitiator { get; }

    /// <summary>This side's identity.</summary>
    public PublicKey PublicKey { get; }

    /// <summary>The other side's identity.</summary>
    public PublicKey RemotePublicKey { get; }

    /// <summary>The 64-byte hash of the whole handshake: the same on both sides, and unique to the session.</summary>
    public ReadOnlyMemory<byte> Hash { get; }

    /// <summary>The secret 32-byte key for what this side sends.</summary>
    public ReadOnlyMemory<byte> SendKey { get; }

    /// <summary>The secret 32-byte key for what this side receives.</summary>
    public ReadOnlyMemory<byte> ReceiveKey { get; }
}
