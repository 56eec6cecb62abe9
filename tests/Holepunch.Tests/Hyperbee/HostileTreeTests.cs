namespace Holepunch.Tests;

public class HostileTreeTests : DriveFixture
{
    private static readonly byte[] Header = Field(1, "hyperbee"u8.ToArray());

    private static IEnumerable<TestCaseData> Trees()
    {
        yield return Case("a node that is its own child", Block("a", Node([1], [1, 0, 1, 0])));
        yield return Case("two nodes in a circle", Block("a", Node([1], [1, 1, 1, 1]), Node([1], [1, 0, 1, 0])));
        yield return Case("a child in a later block", Block("a", Node([1], [9, 0, 9, 0])));
        yield return Case("a key in the header", Block("a", Node([0], [])));
        yield return Case("a node that is not there", Block("a", Node([1], [1, 5, 1, 5])));
        yield return Case("too few children", Block("a", Node([1, 1], [1, 1]), Node([1], [])));
        yield return Case("a thousand keys in a node", Block("a", Node(Enumerable.Repeat((byte)1, 1000).ToArray(), [])));
        yield return Case("a field longer than its block", [0x0a, 0xff, 0xff, 0xff, 0xff, 0x7f]);
        yield return Case("one subtree used a billion times", Block("a", [.. Enumerable.Range(1, 30).Select(next => Node([1], [1, (byte)next, 1, (byte)next])), Node([1], [])]));

        static TestCaseData Case(string name, byte[] block) => new TestCaseData(block).SetArgDisplayNames(name);
    }

    [TestCaseSource(nameof(Trees))]
    public async Task Scans_and_diffs_end_with_a_decoding_error(byte[] block)
    {
        await using var bee = await BeeOfAsync("bad", [Header, block]);
        await Assert.ThatAsync(() => bee.ReadAsync().CountAsync().Bounded(), Fails.With(HolepunchErrors.DecodingError));
        await Assert.ThatAsync(() => bee.DiffAsync(1).CountAsync().Bounded(), Fails.With(HolepunchErrors.DecodingError));
    }

    [Test]
    public async Task A_diff_of_two_endless_trees_with_the_same_keys_ends()
    {
        await using var bee = await BeeOfAsync("bad", [Header, Endless(1), Endless(2)]);
        await Assert.ThatAsync(() => bee.DiffAsync(2).CountAsync().Bounded(), Fails.With(HolepunchErrors.DecodingError));

        static byte[] Endless(byte seq) => Block("a", [.. Enumerable.Range(1, 30).Select(next => Node([1], [seq, (byte)next, seq, (byte)next])), Node([1], [])]);
    }

    [TestCase("a", 1)]
    [TestCase("a", 5)]
    [TestCase("c", 1)]
    public async Task A_deletion_that_would_join_a_leaf_and_a_branch_is_refused(string key, int branchKeys)
    {
        // Block n holds the nth letter. The root's children are a leaf with "a", and a branch over the letters from "c" on.
        var last = (byte)(3 + 2 * branchKeys);
        byte[] separators = [.. Enumerable.Range(0, branchKeys).Select(i => (byte)(4 + 2 * i))];
        byte[][] leaves = [.. Enumerable.Range(0, branchKeys + 1).Select(i => Node([(byte)(3 + 2 * i)], []))];
        byte[] links = [.. leaves.SelectMany((_, i) => new[] { last, (byte)(3 + i) })];
        byte[][] nodes = [Node([2], [last, 1, last, 2]), Node([1], []), Node(separators, links), .. leaves];
        await using var bee = await BeeOfAsync("bad", [Header, .. Enumerable.Range(1, last).Select(seq => Block($"{(char)('a' + seq - 1)}", seq == last ? nodes : []))]);

        await Assert.ThatAsync(() => bee.AsText().DeleteAsync(key), Fails.With(HolepunchErrors.DecodingError));

        Assert.That(await bee.ReadAsync().CountAsync(), Is.EqualTo(last));
    }

    [Test]
    public async Task Seeded_damage_to_a_tree_raises_only_documented_errors()
    {
        var honest = (await Net.BeeAsync()).AsText();
        for (var i = 0; i < 60; i++)
            await honest.PutAsync($"{i * 37 % 60}", "v");
        var (blocks, random, refused) = (await honest.Core.StoredTextAsync(), new Random(1), 0);
        for (var round = 0; round < 200; round++)
        {
            var damaged = blocks.Select(Convert.FromBase64String).ToArray();
            var victim = damaged[random.Next(3) == 0 ? random.Next(damaged.Length) : ^1];
            victim[random.Next(victim.Length)] = (byte)random.Next(random.Next(2) == 0 ? 64 : 256);
            await using var bee = await BeeOfAsync($"damaged{round}", damaged);
            try
            {
                await bee.AsText().GetAsync("31");
                await bee.ReadAsync(new() { Reverse = round % 2 == 0 }).CountAsync();
                await bee.DiffAsync(30).CountAsync();
                await bee.HistoryAsync().CountAsync();
            }
            catch (HolepunchException error) when (error.Code is HolepunchErrors.DecodingError or HyperbeeErrors.NotAHyperbee)
            {
                refused++;
            }
        }

        Assert.That(refused, Is.GreaterThan(50));
    }

    [Test]
    public async Task Unasked_hints_and_garbage_questions_fetch_nothing_and_stop_no_answer()
    {
        var writer = (await Net.BeeAsync()).AsText();
        for (var i = 0; i < 20; i++)
            await writer.PutAsync($"{i}", "v");
        var reader = await Net.ReaderAsync(writer.Core);
        await reader.GetHeaderAsync().Bounded();
        using CoreExtension atWriter = writer.Core.RegisterExtension("hyperbee"), atReader = reader.Core.RegisterExtension("hyperbee");
        var answered = new TaskCompletionSource();
        using var subscription = atReader.Messages.Subscribe(message => _ = message.Payload.Span[^1] != 99 && answered.TrySetResult());

        atWriter.Broadcast(Message(1, [8, 1, 16, 100, .. Field(3, [1, 2, 3, 4, 99])]));
        var random = new Random(1);
        for (var i = 0; i < 50; i++)
            atReader.Broadcast(Message(3, [8, 99, .. TestData.Bytes(random.Next(12), i)]));
        atReader.Broadcast(Message(3, [8, 21, .. Field(8, [20, 77, 3])]));
        atReader.Broadcast(Message(2, [8, 21, .. Field(2, "7"u8.ToArray())]));

        await answered.Task.Bounded();
        await reader.GetBySeqAsync(20).Bounded();
        Assert.That(reader.Core.Count(0, 21), Is.EqualTo(2));
    }

    private static byte[] Field(int id, byte[] bytes) =>
        bytes.Length < 128 ? [(byte)(id << 3 | 2), (byte)bytes.Length, .. bytes] : [(byte)(id << 3 | 2), (byte)(bytes.Length | 128), (byte)(bytes.Length >> 7), .. bytes];

    private static byte[] Message(int id, byte[] body) => [(byte)(body.Length + 2), .. Field(id, body)];

    private static byte[] Node(byte[] keys, byte[] children) => Field(1, [.. Field(1, keys), .. Field(2, children)]);

    private static byte[] Block(string key, params byte[][] nodes) => [.. Field(1, [.. nodes.SelectMany(node => node)]), .. Field(2, System.Text.Encoding.UTF8.GetBytes(key))];

    private async Task<Hyperbee> BeeOfAsync(string name, byte[][] blocks)
    {
        var core = await (await Net.HomeAsync()).GetAsync(name);
        await core.AppendAllAsync(blocks);
        return new(core);
    }
}
