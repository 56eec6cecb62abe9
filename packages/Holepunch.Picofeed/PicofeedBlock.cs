using Holepunch.Picofeeds;

namespace Holepunch;

/// <summary>A verified block. Its parts are views of a feed's buffer, and stay as they are whatever happens to the feed.</summary>
public sealed class PicofeedBlock
{
    private readonly BlockLayout _layout;

    internal PicofeedBlock(ReadOnlyMemory<byte> bytes, BlockLayout layout, PublicKey author) => (Bytes, _layout, Author) = (bytes, layout, author);

    /// <summary>The whole block: signature, size, headers and body.</summary>
    public ReadOnlyMemory<byte> Bytes { get; }

    /// <summary>Who signed it.</summary>
    public PublicKey Author { get; }

    /// <summary>The 64-byte signature, which also identifies the block.</summary>
    public ReadOnlyMemory<byte> Signature => Bytes[..KeyPair.SignatureSize];

    /// <summary>The signature of the block before it; empty for the first block of a chain.</summary>
    public ReadOnlyMemory<byte> ParentSignature => _layout.ParentAt is { } at ? Bytes.Slice(at, KeyPair.SignatureSize) : default;

    /// <summary>Whether it is the first block of a chain.</summary>
    public bool IsGenesis => _layout.ParentAt is null;

    /// <summary>What the author appended.</summary>
    public ReadOnlyMemory<byte> Body => Bytes[_layout.BodyAt..];

    internal bool NamesAuthor => _layout.AuthorAt is not null;

    /// <summary>One line for people: the starts of the signatures, the author and the body. Control characters never appear in it.</summary>
    public override string ToString()
    {
        const int PreviewSize = 32;
        var preview = Body.Span[..Math.Min(Body.Length, PreviewSize)].ToArray().Select(code => code is >= 0x20 and < 0x7f ? (char)code : '.');
        var parent = IsGenesis ? "genesis " : Abbreviate(ParentSignature);
        return $"{parent} -> {Abbreviate(Signature)}  by {Author.ToString()[..8]}  {Body.Length} B  {string.Concat(preview)}";

        static string Abbreviate(ReadOnlyMemory<byte> signature) => Convert.ToHexStringLower(signature.Span[..4]);
    }

    internal bool Follows(PicofeedBlock other) => ParentSignature.Span.SequenceEqual(other.Signature.Span);

    internal PicofeedBlock MovedTo(ReadOnlyMemory<byte> bytes) => new(bytes, _layout, Author);
}
