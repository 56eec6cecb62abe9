using System.Runtime.InteropServices;
using System.Text;

namespace Holepunch.Tests;

public class PicofeedTests
{
    private static readonly KeyPair Alice = KeyPair.FromSeed(new(TestData.Bytes(32, 1)));
    private static readonly KeyPair Bob = KeyPair.FromSeed(new(TestData.Bytes(32, 2)));

    [Test]
    public void A_parsed_feed_has_its_authors_and_points_into_the_given_bytes()
    {
        var feed = new Picofeed();
        feed.Append("Hello"u8, Alice);
        feed.Append([1, 0, 0], Bob);
        var wire = feed.Buffer.ToArray();

        var parsed = Picofeed.Parse(wire);

        Assert.That(parsed.First.Bytes.Length, Is.EqualTo(104));
        Assert.That(parsed.Authors, Is.EqualTo(new[] { Alice.PublicKey, Bob.PublicKey }));
        Assert.That(parsed[-1].Body.ToArray(), Is.EqualTo(new byte[] { 1, 0, 0 }));
        Assert.That(parsed[-2], Is.SameAs(parsed.First));
        Assert.That(MemoryMarshal.TryGetArray(parsed.Last.Body, out var body) && body.Array == wire);
        Assert.That((parsed.IsPartial, parsed.Slice(1..).IsPartial), Is.EqualTo((false, true)));
        Assert.That(() => parsed[-3], Throws.TypeOf<ArgumentOutOfRangeException>());
    }

    [Test]
    public void Bytes_that_were_handed_out_never_change()
    {
        var feed = Of("abc");
        var (buffer, last, clone) = (feed.Buffer, feed.Last, feed.Clone());

        clone.Append("y"u8, Alice);
        feed.Append("x"u8, Alice);
        feed.Truncate(-2);
        feed.Append("z"u8, Bob);

        Assert.That(new[] { Text(Picofeed.Parse(buffer)), Text(new([last])), Text(clone), Text(feed) }, Is.EqualTo(new[] { "abc", "c", "abcy", "abz" }));
    }

    [Test]
    public void Every_altered_byte_and_every_cut_inside_a_block_names_that_block()
    {
        var feed = Of("abc");
        var start = 4;
        foreach (var (index, block) in feed.Blocks.Index())
        {
            for (var at = start; at < start + block.Bytes.Length; at++)
            {
                var altered = feed.Buffer.ToArray();
                altered[at] ^= 1;
                Assert.That(() => Picofeed.Parse(altered), Throws.TypeOf<HolepunchException>().With.Message.StartsWith($"Block {index} "));
                if (at > start)
                    Assert.That(() => Picofeed.Parse(feed.Buffer[..at]), Throws.TypeOf<HolepunchException>().With.Message.StartsWith($"Block {index} is truncated"));
            }

            start += block.Bytes.Length;
        }
    }

    [TestCase(0, 2, 1)]
    [TestCase(1, 0, 1)]
    [TestCase(1, 1, 2)]
    public void Blocks_out_of_order_are_refused(params int[] order)
    {
        var blocks = order.Select(index => Of("abc")[index]).ToArray();
        byte[] wire = [.. "PIC0"u8, .. blocks.SelectMany(block => block.Bytes.ToArray())];

        Assert.That(() => Picofeed.Parse(wire), Throws.TypeOf<HolepunchException>().With.Message.StartsWith("Block 1 does not follow"));
        Assert.That(() => new Picofeed(blocks), Fails.With(PicofeedErrors.InvalidParent));
    }

    [Test]
    public void Foreign_bytes_and_impossible_sizes_are_refused()
    {
        Assert.That(() => Picofeed.Parse("PIC1"u8.ToArray()), Fails.With(HolepunchErrors.DecodingError));
        Assert.That(() => Picofeed.Parse((byte[])[.. "PIC0"u8, .. Enumerable.Repeat((byte)0xff, 200)]), Fails.With(HolepunchErrors.DecodingError));
        Assert.That(() => Picofeed.Parse((byte[])[.. "PIC0"u8, .. new byte[64], 0xff, 0xff, 0xff, 0xff, 0x7f]), Fails.With(HolepunchErrors.DecodingError));
    }

    [TestCase(new byte[0], "is empty")]
    [TestCase(new byte[] { 0, 1 }, "starts with a zero byte")]
    public void A_body_that_the_format_cannot_hold_is_refused(byte[] body, string cause)
    {
        var feed = Of("a");

        Assert.That(() => feed.Append(body, Alice), Throws.ArgumentException.With.Message.StartsWith("Block 1").And.Message.Contains(cause));
        Assert.That(Text(feed), Is.EqualTo("a"));
    }

    [Test]
    public void A_failed_merge_changes_nothing()
    {
        var feed = Of("abc").Slice(1..);

        Assert.That(() => feed.Merge(Of("abX").Slice(2..)), Throws.TypeOf<HolepunchException>().With.Message.StartsWith("Block 1 differs"));
        Assert.That(() => feed.Merge(Of("abX")), Throws.TypeOf<HolepunchException>().With.Message.StartsWith("Block 1 differs"));
        Assert.That(() => feed.Merge(Of("abcde").Slice(4..)), Fails.With(PicofeedErrors.Unrelated));
        Assert.That(() => feed.Merge(Of("abcde").Slice(3..), block => block.Body.Span[0] == 'd' ? true : throw new FormatException()), Throws.TypeOf<FormatException>());
        Assert.That(Text(feed), Is.EqualTo("bc"));
    }

    [TestCase('a', "cd")]
    [TestCase('b', "cd")]
    [TestCase('c', "abcd")]
    public void Blocks_that_precede_are_taken_all_or_none(char vetoed, string expected)
    {
        var feed = Of("abcd").Slice(2..);

        feed.Merge(Of("abc"), block => block.Body.Span[0] != vetoed);

        Assert.That(Text(feed), Is.EqualTo(expected));
    }

    [Test]
    public void A_callback_may_not_change_the_feed()
    {
        var feed = Of("a");

        Assert.That(() => feed.Merge(Of("ab"), _ => feed.Append("x"u8, Bob) > 0), Throws.InvalidOperationException);
        Assert.That(Text(feed), Is.EqualTo("ax"));
    }

    [Test]
    public void Growing_a_feed_copies_it_only_when_it_doubles()
    {
        var (feed, follower) = (new Picofeed(), new Picofeed());
        var arrays = new HashSet<byte[]>();
        for (var index = 0; index < 1000; index++)
        {
            feed.Append("block"u8, Alice);
            follower.Merge(feed.Slice(^1..));
            arrays.UnionWith(new[] { feed, follower }.Select(one => MemoryMarshal.TryGetArray(one.Buffer, out var segment) ? segment.Array : null));
        }

        Assert.That(arrays, Has.Count.LessThan(30));
        Assert.That(follower.Buffer.Span.SequenceEqual(feed.Buffer.Span));
    }

    [Test]
    public void A_dump_has_a_line_for_each_block_and_no_control_characters()
    {
        var feed = Of("a");
        feed.Append("\e[2J\nhi"u8, Bob);

        var lines = feed.Dump().Split(Environment.NewLine);

        Assert.That(lines, Has.Length.EqualTo(3));
        Assert.That(lines[1], Does.Contain("genesis"));
        Assert.That(lines[2], Does.EndWith($"by {Bob.PublicKey.ToString()[..8]}  7 B  .[2J.hi"));
    }

    private static Picofeed Of(string letters)
    {
        var feed = new Picofeed();
        foreach (var letter in letters)
            feed.Append([(byte)letter], Alice);
        return feed;
    }

    private static string Text(Picofeed feed) => string.Concat(Picofeed.Parse(feed.Buffer).Blocks.Select(block => Encoding.UTF8.GetString(block.Body.Span)));
}
