using Holepunch.Picofeeds;

namespace Holepunch.Fuzz;

/// <summary>Picofeed buffers: damaged on their way, or malformed and then signed by their author.</summary>
internal static class PicofeedFamily
{
    private static readonly KeyPair Author = Fixed.KeyPair(1);

    // Stands for the signature of the block before, which changes with every mutation.
    private static readonly byte[] Parent = [.. Enumerable.Repeat((byte)0xaa, KeyPair.SignatureSize)];

    public static Target[] Targets()
    {
        var honest = new Picofeed();
        honest.Append("one"u8, Author);
        honest.Append("two"u8, Author);
        honest.Append([1, .. new byte[130]], Fixed.KeyPair(2));
        byte[] Unsigned(ReadOnlySpan<byte> body, byte[] parent) => BlockLayout.Write(body, Author, parent)[KeyPair.SignatureSize..];
        byte[] anonymous = [67, 0, 2, .. Parent, 1];
        return
        [
            new("buffer", [new(honest.Buffer.ToArray()), new(honest.Slice(1..).Buffer.ToArray())], input => Use(input.Bytes, honest)) { Share = 5 },
            new("signed", [new(Unsigned("one"u8, []), Unsigned("two"u8, Parent), anonymous)], input => Use(Sign(input), honest)) { IsSequence = true, Share = 5 },
            new("layout", [.. honest.Blocks.Select(block => new Input(block.Bytes.ToArray()))], input => BlockLayout.Read(input.Bytes, 0)),
        ];
    }

    private static byte[] Sign(Input input)
    {
        var (feed, signature) = (FeedVerifier.Magic.ToArray().ToList(), Parent);
        foreach (var block in input.Parts.Take(16).Select(part => part.ToArray()))
        {
            if (block.AsSpan().IndexOf(Parent) is >= 0 and var at)
                signature.CopyTo(block, at);
            signature = Author.Sign(block);
            feed.AddRange([.. signature, .. block]);
        }

        return [.. feed];
    }

    private static string Use(byte[] buffer, Picofeed honest)
    {
        var feed = Picofeed.Parse(buffer);
        Outcome.Require(buffer.AsSpan().StartsWith(feed.Buffer.Span) && feed.Dump().Length > 0, "a feed is the bytes that it was read from");
        return string.Concat(
            $"{feed.Length} {feed.Diff(honest)} ",
            Outcome.Attempt(() => honest.Clone().Merge(feed)),
            Outcome.Attempt(() => honest.Slice(1..).Merge(feed)),
            Outcome.Attempt(() => feed.Slice((feed.Length / 2)..).Length),
            Outcome.Attempt(() => feed.Merge(honest)));
    }
}
