namespace Holepunch.Picofeeds;

/// <summary>Turns untrusted bytes into verified blocks.</summary>
internal static class FeedVerifier
{
    // Without a bound, many authors followed by many blocks that name none would take quadratic time.
    private const int MaxGuessedAuthors = 64;

    public static ReadOnlySpan<byte> Magic => "PIC0"u8;

    public static List<PicofeedBlock> Verify(ReadOnlyMemory<byte> feed)
    {
        if (!feed.Span.StartsWith(Magic))
            throw new HolepunchException(HolepunchErrors.DecodingError, "The bytes do not start with PIC0, so they are not a Picofeed of version 8.");

        var blocks = new List<PicofeedBlock>();
        var (authors, seen) = (new List<PublicKey>(), new HashSet<PublicKey>());
        // Zeros at the end are spare room, which JavaScript accepts too.
        var contentEnd = feed.Span.LastIndexOfAnyExcept((byte)0) + 1;
        for (var at = Magic.Length; at < contentEnd; at += blocks[^1].Bytes.Length)
        {
            var index = blocks.Count;
            var layout = BlockLayout.Read(feed.Span[at..], index);
            var bytes = feed.Slice(at, layout.Size);
            var block = new PicofeedBlock(bytes, layout, FindSigner(bytes.Span, layout, authors, index));
            if (index > 0 && !block.Follows(blocks[^1]))
                throw new HolepunchException(PicofeedErrors.InvalidParent, $"Block {index} does not follow block {index - 1}: blocks are missing or out of order.");

            blocks.Add(block);
            if (seen.Add(block.Author))
                authors.Add(block.Author);
        }

        return blocks;
    }

    private static PublicKey FindSigner(ReadOnlySpan<byte> block, BlockLayout layout, List<PublicKey> authors, int index)
    {
        IEnumerable<PublicKey> candidates = layout.AuthorAt is { } at ? [new(block.Slice(at, Bytes32.Size))] : authors.TakeLast(MaxGuessedAuthors);
        foreach (var candidate in candidates)
        {
            if (KeyPair.Verify(candidate, block[KeyPair.SignatureSize..], block[..KeyPair.SignatureSize]))
                return candidate;
        }

        throw new HolepunchException(HolepunchErrors.InvalidProof, layout.AuthorAt is null
            ? $"Block {index} names no author, and none of the last {MaxGuessedAuthors} authors to join the feed signed it."
            : $"Block {index} was altered: its signature does not match.");
    }
}
