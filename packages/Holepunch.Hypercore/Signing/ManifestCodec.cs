using Holepunch.Encodings;

namespace Holepunch.Cores;

/// <summary>The wire form of manifests. Version 0 has three shapes of its own; later versions share one.</summary>
internal static class ManifestCodec
{
    public const int MaxSigners = 256;

    private const int MaxVersion = 3;
    private const int Blake2b = 0;
    private const int Ed25519 = 0;
    private const int StaticShape = 0, SingleShape = 1, MultipleShape = 2;
    private const int HasPatch = 1, HasPrologue = 2, HasLinked = 4, HasUserData = 8;

    public static void Write(CompactWriter writer, Manifest manifest)
    {
        if (Flaw(manifest) is { } flaw)
            throw new InvalidOperationException($"The manifest is not valid: {flaw}.");

        writer.WriteNumber(manifest.Version);
        if (manifest.Version == 0)
        {
            WriteVersion0(writer, manifest);
            return;
        }

        writer.WriteNumber((manifest.AllowPatch ? HasPatch : 0) | (manifest.Prologue is null ? 0 : HasPrologue)
            | (manifest.Linked is null ? 0 : HasLinked) | (manifest.UserData is null ? 0 : HasUserData));
        writer.WriteNumber(Blake2b);
        WriteSigners(writer, manifest);
        if (manifest.Prologue is { } prologue)
        {
            writer.WriteFixed(prologue.TreeHash.Span);
            writer.WriteNumber(prologue.Length);
        }

        if (manifest.Linked is { } linked)
        {
            writer.WriteNumber(linked.Count);
            foreach (var key in linked)
                writer.WriteFixed(key.Span);
        }

        if (manifest.UserData is { } userData)
            writer.WriteBuffer(userData.Span);
    }

    public static Manifest Read(ref CompactReader reader)
    {
        var version = reader.ReadNumber(MaxVersion);
        var manifest = version == 0 ? ReadVersion0(ref reader) : ReadLater(ref reader, version);
        return Flaw(manifest) is { } flaw ? throw CompactReader.Malformed($"in a manifest, {flaw}") : manifest;
    }

    private static string? Flaw(Manifest manifest) => manifest switch
    {
        { Version: < 0 or > MaxVersion } => $"the version must be 0 to {MaxVersion}",
        { Signers.Count: > MaxSigners } => $"there are more than {MaxSigners} signers",
        _ when manifest.Quorum < 0 || manifest.Quorum > manifest.Signers.Count => "the quorum must be between 0 and the number of signers",
        { Version: < 2 } and ({ Linked: not null } or { UserData: not null }) => "linked keys and user data need version 2",
        { Version: 0, Prologue: not null, Signers.Count: > 0 } => "a prologue beside signers needs version 1",
        { Prologue.Length: < 0 } => "the prologue's length is negative",
        _ => null,
    };

    private static void WriteVersion0(CompactWriter writer, Manifest manifest)
    {
        writer.WriteNumber(Blake2b);
        if (manifest.Prologue is { } prologue)
        {
            writer.WriteNumber(StaticShape);
            writer.WriteFixed(prologue.TreeHash.Span);
        }
        else if (manifest is { Quorum: 1, Signers: [var only], AllowPatch: false })
        {
            writer.WriteNumber(SingleShape);
            WriteSigner(writer, only);
        }
        else
        {
            writer.WriteNumber(MultipleShape);
            writer.WriteBool(manifest.AllowPatch);
            WriteSigners(writer, manifest);
        }
    }

    private static Manifest ReadVersion0(ref CompactReader reader)
    {
        reader.ReadNumber(max: Blake2b);
        return reader.ReadNumber(max: MultipleShape) switch
        {
            StaticShape => new() { Version = 0, Prologue = new(0, reader.ReadBytes32()) },
            SingleShape => new() { Version = 0, Signers = [ReadSigner(ref reader)] },
            _ => new() { Version = 0, AllowPatch = (reader.ReadNumber() & HasPatch) != 0, Quorum = reader.ReadNumber(MaxSigners), Signers = ReadSigners(ref reader) },
        };
    }

    private static Manifest ReadLater(ref CompactReader reader, int version)
    {
        var flags = reader.ReadNumber();
        reader.ReadNumber(max: Blake2b);
        return new()
        {
            Version = version,
            AllowPatch = (flags & HasPatch) != 0,
            Quorum = reader.ReadNumber(MaxSigners),
            Signers = ReadSigners(ref reader),
            Prologue = (flags & HasPrologue) == 0 ? null : new(TreeHash: reader.ReadBytes32(), Length: reader.ReadNumber()),
            Linked = (flags & HasLinked) == 0 ? null : ReadKeys(ref reader),
            UserData = (flags & HasUserData) == 0 ? (ReadOnlyMemory<byte>?)null : reader.ReadBuffer().ToArray(),
        };
    }

    private static void WriteSigners(CompactWriter writer, Manifest manifest)
    {
        writer.WriteNumber(manifest.Quorum);
        writer.WriteNumber(manifest.Signers.Count);
        foreach (var signer in manifest.Signers)
            WriteSigner(writer, signer);
    }

    private static void WriteSigner(CompactWriter writer, ManifestSigner signer)
    {
        writer.WriteNumber(Ed25519);
        writer.WriteFixed(signer.Namespace.Span);
        writer.WriteFixed(signer.PublicKey.Span);
    }

    private static ManifestSigner[] ReadSigners(ref CompactReader reader)
    {
        var signers = new ManifestSigner[reader.ReadNumber(MaxSigners)];
        for (var i = 0; i < signers.Length; i++)
            signers[i] = ReadSigner(ref reader);
        return signers;
    }

    private static ManifestSigner ReadSigner(ref CompactReader reader)
    {
        reader.ReadNumber(max: Ed25519);
        var signerNamespace = reader.ReadBytes32();
        return new(new PublicKey(reader.ReadBytes32())) { Namespace = signerNamespace };
    }

    private static CoreKey[] ReadKeys(ref CompactReader reader)
    {
        var keys = new CoreKey[reader.ReadCount(Bytes32.Size)];
        for (var i = 0; i < keys.Length; i++)
            keys[i] = new(reader.ReadBytes32());
        return keys;
    }
}
