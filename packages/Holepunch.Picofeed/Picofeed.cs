using System.Globalization;
using System.Text;
using Holepunch.Picofeeds;

namespace Holepunch;

/// <summary>
/// A chain of signed blocks in one buffer, by any number of authors. A feed may be a slice that starts in the middle of
/// its chain. It is for one thread at a time.
/// </summary>
public sealed class Picofeed
{
    private List<PicofeedBlock> _blocks;

    // The array behind Buffer, while nobody else can have seen the bytes after its end.
    private byte[]? _room;

    /// <summary>Creates an empty feed.</summary>
    public Picofeed() : this(FeedVerifier.Magic.ToArray(), []) { }

    /// <summary>Creates a feed from consecutive blocks of other feeds.</summary>
    /// <exception cref="HolepunchException">A block does not follow the one before it, or its author is named nowhere before it.</exception>
    public Picofeed(IEnumerable<PicofeedBlock> blocks) : this()
    {
        ArgumentNullException.ThrowIfNull(blocks);
        var authors = new HashSet<PublicKey>();
        foreach (var block in blocks)
        {
            if (Last is { } last && !block.Follows(last))
                throw new HolepunchException(PicofeedErrors.InvalidParent, $"Block {Length} does not follow block {Length - 1}: blocks are missing or out of order.");
            if (authors.Add(block.Author) && !block.NamesAuthor)
                throw new HolepunchException(HolepunchErrors.InvalidProof, $"Block {Length} names no author, so nobody could verify it. Include an earlier block by the same author.");
            Add(block);
        }
    }

    private Picofeed(ReadOnlyMemory<byte> buffer, List<PicofeedBlock> blocks) => (Buffer, _blocks) = (buffer, blocks);

    /// <summary>The whole feed, ready to send. Later changes to the feed leave these bytes as they are.</summary>
    public ReadOnlyMemory<byte> Buffer { get; private set; }

    /// <summary>The number of blocks.</summary>
    public int Length => _blocks.Count;

    /// <summary>The blocks in order. Read it again after a change.</summary>
    public IReadOnlyList<PicofeedBlock> Blocks => _blocks.AsReadOnly();

    /// <summary>The first block, or null if there is none.</summary>
    public PicofeedBlock? First => _blocks.FirstOrDefault();

    /// <summary>The last block, or null if there is none.</summary>
    public PicofeedBlock? Last => _blocks.LastOrDefault();

    /// <summary>Whether the feed starts in the middle of its chain.</summary>
    public bool IsPartial => First is { IsGenesis: false };

    /// <summary>The authors, in the order of their first blocks.</summary>
    public IReadOnlyList<PublicKey> Authors => [.. _blocks.Select(block => block.Author).Distinct()];

    /// <summary>A block. A negative index counts from the end, so -1 is the last.</summary>
    public PicofeedBlock this[int index] => _blocks[index < 0 ? index + Length : index];

    /// <summary>Verifies a feed and keeps its bytes without copying them, so they must not change afterwards.</summary>
    /// <exception cref="HolepunchException">A block is truncated, altered or out of order. The message names it.</exception>
    public static Picofeed Parse(ReadOnlyMemory<byte> buffer)
    {
        var blocks = FeedVerifier.Verify(buffer);
        return new(buffer[..SizeOf(blocks)], blocks);
    }

    /// <summary>Signs and appends a block, and returns the new length.</summary>
    /// <exception cref="ArgumentException">The body is empty or starts with a zero byte, which the format cannot hold.</exception>
    public int Append(ReadOnlySpan<byte> body, KeyPair author)
    {
        ArgumentNullException.ThrowIfNull(author);
        if (body is [] or [0, ..])
            throw new ArgumentException($"Block {Length} cannot hold a body that {(body.IsEmpty ? "is empty" : "starts with a zero byte")}. Put a non-zero byte in front.", nameof(body));

        var bytes = BlockLayout.Write(body, author, Last is { } last ? last.Signature.Span : default);
        Add(new(bytes, BlockLayout.Read(bytes, Length), author.PublicKey));
        return Length;
    }

    /// <summary>A copy that changes independently.</summary>
    public Picofeed Clone() => new(Buffer, [.. _blocks]);

    /// <summary>A new feed with some of the blocks, such as <c>2..</c> or <c>^3..</c>.</summary>
    /// <exception cref="HolepunchException">The slice would leave out the only block that names an author of it.</exception>
    public Picofeed Slice(Range range) => new(_blocks[range]);

    /// <summary>Keeps at most <paramref name="length"/> blocks, or with a negative number drops that many. Returns the new length.</summary>
    public int Truncate(int length)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(length, -Length);
        var kept = length < 0 ? length + Length : length;
        if (kept < Length)
        {
            _blocks = _blocks[..kept];
            (Buffer, _room) = (Buffer[..SizeOf(_blocks)], null);
        }

        return Length;
    }

    /// <summary>Tells whether another feed lines up with this one, and how far ahead it is.</summary>
    public PicofeedDiff Diff(Picofeed other)
    {
        ArgumentNullException.ThrowIfNull(other);
        return Compare(other).Diff;
    }

    /// <summary>
    /// Joins a feed that overlaps, continues or precedes this one. As in JavaScript, nothing changes if the other both starts
    /// earlier and reaches this feed's end: use the other instead. If it throws, nothing has changed.
    /// </summary>
    /// <param name="other">The feed to take blocks from. It does not change.</param>
    /// <param name="accept">
    /// Sees each block that is new here, in order, and vetoes it with false. Blocks before the veto are still appended;
    /// blocks that would go in front are taken all or none, because a chain has no gaps.
    /// </param>
    /// <returns>How many blocks were put on the end of whichever feed starts first; zero if nothing changed.</returns>
    /// <exception cref="HolepunchException">The feeds have diverged or are unrelated.</exception>
    public int Merge(Picofeed other, Func<PicofeedBlock, bool>? accept = null)
    {
        ArgumentNullException.ThrowIfNull(other);
        var (diff, place) = Compare(other);
        if (diff.Relation == PicofeedRelation.Aligned)
        {
            var accepted = Ask(other._blocks[^Math.Max(diff.Ahead, 0)..], accept);
            Reserve(SizeOf(accepted));
            accepted.ForEach(Add);
            return accepted.Count;
        }

        if (diff.Relation == PicofeedRelation.Diverged)
            throw Diverged(place);

        var (reverse, start) = other.Compare(this);
        return reverse.Relation switch
        {
            PicofeedRelation.Aligned => reverse.Ahead > 0 && TryPrepend(other._blocks[..start], accept) ? reverse.Ahead : 0,
            PicofeedRelation.Diverged => throw Diverged(start - other.FindStartOf(this)),
            _ => throw new HolepunchException(PicofeedErrors.Unrelated, "Block 0 of neither feed follows a block of the other: they belong to different chains, or blocks between them are missing."),
        };
    }

    /// <summary>Describes the feed for people, a line for each block. It is safe to print whatever the bodies hold.</summary>
    public string Dump()
    {
        var text = new StringBuilder(ToString());
        foreach (var (index, block) in _blocks.Index())
            text.AppendLine().Append(CultureInfo.InvariantCulture, $"{index,4}  {block}");
        return text.ToString();
    }

    /// <inheritdoc/>
    public override string ToString() => $"Picofeed of {Length} blocks, {Buffer.Length} bytes";

    private static int SizeOf(List<PicofeedBlock> blocks) => FeedVerifier.Magic.Length + blocks.Sum(block => block.Bytes.Length);

    private static HolepunchException Diverged(int index) => new(PicofeedErrors.Diverged, $"Block {index} differs from the other feed's block in the same place, so the feeds have diverged.");

    /// <summary>The place is the index here at which the other feed starts, or at which it diverges.</summary>
    private (PicofeedDiff Diff, int Place) Compare(Picofeed other)
    {
        var start = FindStartOf(other);
        if (start < 0)
            return (new(PicofeedRelation.Unrelated, 0), 0);

        for (var index = start; index < Math.Min(Length, start + other.Length); index++)
        {
            if (!_blocks[index].Signature.Span.SequenceEqual(other[index - start].Signature.Span))
                return (new(PicofeedRelation.Diverged, 0), index);
        }

        return (new(PicofeedRelation.Aligned, start + other.Length - Length), start);
    }

    // Searching from the end makes a feed that grows by many small merges linear overall.
    private int FindStartOf(Picofeed other) =>
        First is not { } first || other.First is not { } theirs || first.ParentSignature.Span.SequenceEqual(theirs.ParentSignature.Span) ? 0
        : _blocks.FindLastIndex(theirs.Follows) is >= 0 and var parent ? parent + 1
        : -1;

    private List<PicofeedBlock> Ask(List<PicofeedBlock> blocks, Func<PicofeedBlock, bool>? accept)
    {
        var before = Buffer;
        List<PicofeedBlock> accepted = accept is null ? blocks : [.. blocks.TakeWhile(accept)];
        return Buffer.Equals(before) ? accepted : throw new InvalidOperationException("The callback changed the feed that is being merged into.");
    }

    private bool TryPrepend(List<PicofeedBlock> blocks, Func<PicofeedBlock, bool>? accept)
    {
        if (Ask(blocks, accept).Count < blocks.Count)
            return false;

        var joined = new Picofeed(blocks.Concat(_blocks));
        (Buffer, _blocks, _room) = (joined.Buffer, joined._blocks, joined._room);
        return true;
    }

    private void Add(PicofeedBlock block)
    {
        var (room, start) = (Reserve(block.Bytes.Length), Buffer.Length);
        block.Bytes.CopyTo(room.AsMemory(start));
        Buffer = room.AsMemory(0, start + block.Bytes.Length);
        _blocks.Add(block.MovedTo(Buffer[start..]));
    }

    private byte[] Reserve(int size)
    {
        var needed = (long)Buffer.Length + size;
        if (_room is not null && needed <= _room.Length)
            return _room;
        if (needed > Array.MaxLength)
            throw new InvalidOperationException($"Block {Length} does not fit: a feed is one buffer of at most 2 GiB.");

        _room = new byte[Math.Min(2 * needed, Array.MaxLength)];
        Buffer.CopyTo(_room);
        return _room;
    }
}
