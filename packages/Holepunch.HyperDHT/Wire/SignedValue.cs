using Holepunch.Encodings;

namespace Holepunch.Dht;

/// <summary>One version of a mutable record.</summary>
internal sealed record SignedValue(long Sequence, byte[] Value, byte[] Signature) : IWireMessage<SignedValue>
{
    public static SignedValue Sign(KeyPair keyPair, long sequence, byte[] value) => new(sequence, value, keyPair.Sign(Signable(sequence, value)));

    public static SignedValue Read(ref CompactReader reader) =>
        new(reader.ReadNumber(), reader.ReadBuffer().ToArray(), reader.ReadFixed(KeyPair.SignatureSize).ToArray());

    public bool IsSignedBy(PublicKey owner) => KeyPair.Verify(owner, Signable(Sequence, Value), Signature);

    public void Write(CompactWriter writer)
    {
        writer.WriteNumber(Sequence);
        writer.WriteBuffer(Value);
        writer.WriteFixed(Signature);
    }

    private static byte[] Signable(long sequence, byte[] value)
    {
        using var content = new CompactWriter();
        content.WriteNumber(sequence);
        content.WriteBuffer(value);
        return Purposes.Signable(Command.MutablePut, content.Written);
    }
}

/// <summary>Asks a node to store a mutable record.</summary>
internal sealed record MutablePut(PublicKey Owner, SignedValue Version) : IWireMessage<MutablePut>
{
    public static MutablePut Read(ref CompactReader reader) => new(new(reader.ReadBytes32()), SignedValue.Read(ref reader));

    public void Write(CompactWriter writer)
    {
        writer.WriteBytes32(Owner.Bytes);
        Version.Write(writer);
    }
}

/// <summary>Asks a node for a mutable record, unless its version is older than this.</summary>
internal sealed record MutableGet(long MinSequence) : IWireMessage<MutableGet>
{
    public static MutableGet Read(ref CompactReader reader) => new(reader.ReadNumber());

    public void Write(CompactWriter writer) => writer.WriteNumber(MinSequence);
}
