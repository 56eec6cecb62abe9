namespace Holepunch.Cores;

internal enum MessageType
{
    Sync,
    Request,
    Cancel,
    Data,
    NoData,
    Want,
    Unwant,
    Bitfield,
    Range,
    Extension,
}

/// <summary>The parts that a request asks for, or that a data message carries.</summary>
[Flags]
internal enum ProofParts
{
    Block = 1,
    Hash = 2,
    Seek = 4,
    Upgrade = 8,
    Manifest = 16,
}

internal interface IMessage
{
    MessageType Type { get; }

    void Write(Encodings.CompactWriter writer);
}
