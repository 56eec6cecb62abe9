namespace Holepunch.Interop.Tests;

public class PicofeedInteropTests
{
    private static readonly KeyPair[] Authors = [.. Enumerable.Range(1, 3).Select(seed => KeyPair.FromSeed(new(TestData.Bytes(32, seed))))];

    [Test]
    public async Task Random_operations_give_the_same_bytes_and_results()
    {
        await using var js = await JsPeer.StartAsync("picofeed.js");
        var random = new Random(8);
        Picofeed[] feeds = [new(), new(), new(), new()];
        var seen = new HashSet<string>();

        for (var count = 0; count < 400; count++)
        {
            var target = random.Next(4);
            var (operation, step, result, kind) = Step(feeds, target, (target + random.Next(1, 4)) % 4, random);
            seen.Add(kind);
            Assert.That($"{result} {Convert.ToHexStringLower(feeds[target].Buffer.Span)}", Is.EqualTo(await js.CallAsync<string>("apply", new { operation, step })), $"step {count}: {operation} {step}");
        }

        Assert.That(seen, Is.SupersetOf(new[] { "Aligned", "Diverged", "Unrelated", "extended", "preceded", "vetoed", "unchanged", "refused" }));
    }

    [Test]
    public async Task Every_pair_of_slices_of_two_branches_diffs_and_merges_alike()
    {
        await using var js = await JsPeer.StartAsync("picofeed.js");
        Picofeed[] branches = [new(), new()];
        foreach (var (target, body) in new[] { (0, "a"), (0, "b"), (0, "c"), (1, "a"), (1, "X") })
        {
            var bytes = System.Text.Encoding.UTF8.GetBytes(body);
            branches[target].Append(bytes, Authors[0]);
            await ApplyAsync("append", new { target, body = bytes, seed = Authors[0].Seed.Span.ToArray() });
        }

        var slices = (from source in Enumerable.Range(0, 2) from end in Enumerable.Range(1, branches[source].Length) from start in Enumerable.Range(0, end) select (source, start, end)).ToList();
        foreach (var (mine, theirs) in slices.SelectMany(_ => slices, (first, second) => (first, second)))
        {
            var (feed, other) = (branches[mine.source].Slice(mine.start..mine.end), branches[theirs.source].Slice(theirs.start..theirs.end));
            await ApplyAsync("slice", new { target = 2, mine.source, mine.start, mine.end });
            await ApplyAsync("slice", new { target = 3, theirs.source, theirs.start, theirs.end });

            Assert.That(await ApplyAsync("diff", new { target = 2, source = 3 }), Does.StartWith($"{Describe(feed.Diff(other))} "));
            Assert.That(await ApplyAsync("merge", new { target = 2, source = 3, accepted = (int?)null }), Is.EqualTo($"{Merge(feed, other, null)} {Convert.ToHexStringLower(feed.Buffer.Span)}"));
        }

        Task<string> ApplyAsync(string operation, object step) => js.CallAsync<string>("apply", new { operation, step });
    }

    [Test]
    public async Task Feeds_that_append_never_makes_are_judged_alike()
    {
        await using var js = await JsPeer.StartAsync("picofeed.js");
        byte[] author = [0, 1, .. Authors[0].PublicKey.Span];
        var first = Block(Authors[0], [.. author, 7]);
        byte[] parent = [0, 2, .. first[..64]];
        (string Name, byte[] Tail, bool IsValid)[] cases =
        [
            ("no author, by a known key", Block(Authors[0], [.. parent, 8]), true),
            ("the parent before the author", Block(Authors[0], [.. parent, .. author, 8]), true),
            ("spare room", new byte[100], true),
            ("no author, by an unknown key", Block(Authors[1], [.. parent, 8]), false),
            ("a second block without a parent", Block(Authors[0], [.. author, 8]), false),
            ("an unknown header", Block(Authors[0], [.. author, .. parent, 0, 9, 8]), false),
        ];

        foreach (var (name, tail, isValid) in cases)
        {
            byte[] buffer = [.. "PIC0"u8, .. first, .. tail];
            var theirs = await js.CallAsync<string>("parse", new { buffer });
            if (isValid)
            {
                Assert.That("valid " + string.Join(',', Picofeed.Parse(buffer).Blocks.Select(block => $"{block.Author.Bytes}:{Convert.ToHexStringLower(block.Body.Span)}")), Is.EqualTo(theirs), name);
            }
            else
            {
                Assert.That(theirs, Does.Not.StartWith("valid"), name);
                Assert.That(() => Picofeed.Parse(buffer), Throws.TypeOf<HolepunchException>().With.Message.StartsWith("Block 1"), name);
            }
        }

        Assert.That(() => Picofeed.Parse((byte[])[.. "PIC0"u8, .. first, .. cases[0].Tail]).Slice(1..), Throws.TypeOf<HolepunchException>().With.Message.Contains("names no author"));

        static byte[] Block(KeyPair signer, byte[] content) => [.. signer.Sign([(byte)content.Length, .. content]), (byte)content.Length, .. content];
    }

    private static (string Operation, object Step, object Result, string Kind) Step(Picofeed[] feeds, int target, int source, Random random)
    {
        var (feed, other) = (feeds[target], feeds[source]);
        switch (random.Next(12))
        {
            case 0 when feed.Length > 1:
                var length = random.Next(1, feed.Length) * (random.Next(2) == 0 ? 1 : -1);
                return ("truncate", new { target, length }, feed.Truncate(length), "truncated");
            case 1:
                return ("clone", new { target, source }, (feeds[target] = other.Clone()).Length, "cloned");
            case 2 or 3 when other.Length > 0:
                var start = random.Next(other.Length);
                var end = random.Next(start, other.Length) + 1;
                return ("slice", new { target, source, start, end }, (feeds[target] = other.Slice(start..end)).Length, "sliced");
            case 4 or 5 when other.Length > 0:
                return ("diff", new { target, source }, Describe(feed.Diff(other)), feed.Diff(other).Relation.ToString());
            case >= 6 and <= 9:
                // A veto on blocks that precede makes JavaScript drop the feed's own blocks, which we do not copy.
                var diff = feed.Diff(other);
                int? accepted = diff.Ahead > 0 && random.Next(2) == 0 ? random.Next(diff.Ahead) : null;
                var merged = Merge(feed, other, accepted);
                var kind = accepted is not null ? "vetoed" : merged < 0 ? "refused" : merged == 0 ? "unchanged" : diff.Ahead > 0 ? "extended" : "preceded";
                return ("merge", new { target, source, accepted }, merged, kind);
            default:
                var author = Authors[random.Next(Authors.Length)];
                byte[] body = [(byte)random.Next(1, 256), .. TestData.Bytes(random.Next(20) == 0 ? 16_400 : random.Next(120), random.Next())];
                return ("append", new { target, body, seed = author.Seed.Span.ToArray() }, feed.Append(body, author), "appended");
        }
    }

    private static string Describe(PicofeedDiff diff) => diff.Relation == PicofeedRelation.Aligned ? $"{diff.Ahead}" : diff.Relation.ToString().ToLowerInvariant();

    private static int Merge(Picofeed feed, Picofeed other, int? accepted)
    {
        try
        {
            var asked = 0;
            return feed.Merge(other, _ => asked++ != accepted);
        }
        catch (HolepunchException error) when (error.Code is PicofeedErrors.Diverged or PicofeedErrors.Unrelated)
        {
            return -1;
        }
    }
}
