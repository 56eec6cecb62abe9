using Holepunch.Cores;
using Holepunch.Cryptography;
using Holepunch.Encodings;

namespace Holepunch;

/// <summary>Says who may sign a core. The core's key is the hash of its manifest, so neither can change.</summary>
public sealed record Manifest
{
    private readonly int? _quorum;

    /// <summary>The format, from 0 to 3. <see cref="Linked"/> and <see cref="UserData"/> need 2 or later.</summary>
    public int Version { get; init; } = 1;

    /// <summary>Who may sign.</summary>
    public IReadOnlyList<ManifestSigner> Signers { get; init; } = [];

    /// <summary>How many signers must agree; by default a majority.</summary>
    public int Quorum
    {
        get => _quorum ?? (Signers.Count == 0 ? 0 : Signers.Count / 2 + 1);
        init => _quorum = value;
    }

    /// <summary>Whether a signature over a longer tree also counts for a shorter one.</summary>
    public bool AllowPatch { get; init; }

    /// <summary>Fixed first blocks, which need no signature.</summary>
    public ManifestPrologue? Prologue { get; init; }

    /// <summary>The keys of related cores.</summary>
    public IReadOnlyList<CoreKey>? Linked { get; init; }

    /// <summary>Bytes for the application.</summary>
    public ReadOnlyMemory<byte>? UserData { get; init; }

    /// <summary>The key of the core that this manifest describes.</summary>
    public CoreKey Key => new(Blake2b.HashPair(Purposes.Manifest.Span, Encode()));

    /// <summary>The usual manifest: one signer.</summary>
    public static Manifest For(PublicKey signer) => new() { Signers = [new(signer)] };

    /// <summary>Reads the wire form.</summary>
    /// <exception cref="HolepunchException">The bytes are not a manifest.</exception>
    public static Manifest Decode(ReadOnlySpan<byte> bytes)
    {
        var reader = new CompactReader(bytes);
        return ManifestCodec.Read(ref reader);
    }

    /// <summary>Writes the wire form.</summary>
    /// <exception cref="InvalidOperationException">The fields contradict each other or the version.</exception>
    public byte[] Encode()
    {
        using var writer = new CompactWriter();
        ManifestCodec.Write(writer, this);
        return writer.ToArray();
    }

    /// <summary>Whether both describe the same core.</summary>
    public bool Equals(Manifest? other) => other is not null && Key == other.Key;

    /// <inheritdoc/>
    public override int GetHashCode() => Key.GetHashCode();
}

/// <summary>One signer of a core.</summary>
/// <param name="PublicKey">The signer's key.</param>
public sealed record ManifestSigner(PublicKey PublicKey)
{
    /// <summary>Lets one key pair sign several cores with different keys.</summary>
    public Bytes32 Namespace { get; init; } = Purposes.DefaultSigner;
}

/// <summary>The fixed start of a core.</summary>
/// <param name="Length">The number of blocks.</param>
/// <param name="TreeHash">Their tree hash.</param>
public sealed record ManifestPrologue(long Length, Bytes32 TreeHash);
