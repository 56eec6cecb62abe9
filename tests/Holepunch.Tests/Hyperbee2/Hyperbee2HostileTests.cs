using Holepunch.Bees2;
using Holepunch.Encodings;
using Holepunch.Storage;
using static Holepunch.TestSupport.Hyperbee2Model;

namespace Holepunch.Tests;

public class Hyperbee2HostileTests
{
    private Corestore _store;
    private Hyperbee2 _opened;

    private Hyperbee2<string, string> Bee => AsText(_opened);

    [SetUp]
    public async Task Open() =>
        _opened = await Hyperbee2.OpenAsync(_store = await Corestore.OpenAsync(new MemoryStorage()), new Hyperbee2Options { ReadOptions = ReadOptions.Local, MaxCores = 8 });

    [TearDown]
    public async Task Close()
    {
        await _opened.DisposeAsync();
        await _store.DisposeAsync();
    }

    [Test]
    public async Task A_node_that_is_its_own_child_is_refused()
    {
        await AppendAsync(Block(new NodeRecord(Inserts(At(0)), Inserts(At(0), At(0)))));
        Assert.That(async () => await Bee.GetAsync("z"), Fails.With(HolepunchErrors.DecodingError));
        Assert.That(() => ReadAsync(Bee), Fails.With(HolepunchErrors.DecodingError));
        Assert.That(() => Bee.PutAsync("z", ""), Fails.With(HolepunchErrors.DecodingError));
        Assert.That(() => Bee.DeleteAsync("k"), Fails.With(HolepunchErrors.DecodingError));
    }

    [Test]
    public async Task Subtrees_that_are_linked_twice_on_every_level_end_a_scan_and_a_comparison()
    {
        foreach (var seq in new[] { 0, 1 })
            await AppendAsync(Block([.. Enumerable.Range(1, 40).Select(next => new NodeRecord(Inserts(At(0)), next == 40 ? [] : Inserts(new(0, seq, next), new(0, seq, next))))]));
        Assert.That(() => ReadAsync(Bee), Fails.With(HolepunchErrors.DecodingError));
        Assert.That(async () => await Bee.DiffAsync(Bee.Checkout(1)).CountAsync(), Fails.With(HolepunchErrors.DecodingError));
    }

    [Test]
    public async Task A_history_that_goes_round_is_refused()
    {
        foreach (var previous in new[] { 2, 0, 1, 2 })
        {
            var block = Block(new NodeRecord([], []));
            block.Previous = new(0, previous, 0);
            await AppendAsync(block);
        }

        Assert.That(async () => await Bee.ChangesAsync().CountAsync(), Fails.With(HolepunchErrors.DecodingError));
    }

    [Test]
    public async Task A_tree_cannot_point_into_endless_cores()
    {
        var block = Block(new NodeRecord(Inserts([.. Enumerable.Range(1, 200).Select(core => new Pointer(core, 0, 0))]), []));
        block.Cores.AddRange(Enumerable.Range(0, 200).Select(seed => new ListedCore(new(TestData.Bytes(32, seed)))));
        block.Checkpoint = 1;
        await AppendAsync(block);
        Assert.That(() => ReadAsync(Bee), Fails.With(Hyperbee2Errors.TooManyCores));
        Assert.That(_store.ListCores(), Has.Count.EqualTo(1));
    }

    [Test]
    public async Task A_block_of_countless_tiny_items_is_refused()
    {
        var block = Block(new NodeRecord([], []));
        block.Values.AddRange(new ReadOnlyMemory<byte>[1 << 20]);
        await AppendAsync(block);
        Assert.That(() => ReadAsync(Bee), Fails.With(HyperbeeErrors.NotAHyperbee));
    }

    [Test]
    public async Task Damaged_blocks_give_only_our_own_errors()
    {
        await using var sound = await Hyperbee2.OpenAsync(_store, "sound", new() { Degree = 10 });
        var (model, random, refusals) = (new Hyperbee2Model(1, 80), new Random(1), 0);
        for (var i = 0; i < 6; i++)
            await WriteAsync(AsText(sound), model.NextBatch(40).Select(operation => operation with { Value = operation.Value?[..Math.Min(4, operation.Value.Length)] }), new() { InlineValueSize = 3 });
        var blocks = (await sound.Core.StoredTextAsync()).Select(Convert.FromBase64String).ToArray();

        for (var round = 0; round < 400; round++)
        {
            var damaged = blocks.Select(block => block.ToArray()).ToArray();
            var victim = damaged[^random.Next(1, 4)];
            victim[random.Next(victim.Length)] = (byte)random.Next(random.Next(2) == 0 ? 8 : 256);
            await using var bee = await Hyperbee2.OpenAsync(_store, $"{round}", new() { ReadOptions = ReadOptions.Local });
            await bee.Core.AppendAllAsync(damaged);
            try
            {
                await WriteAsync(AsText(bee), model.NextBatch(30));
                await ReadAsync(AsText(bee));
                await bee.DiffAsync(await bee.UndoAsync(3)).CountAsync();
            }
            catch (HolepunchException)
            {
                refusals++;
            }
        }

        Assert.That(refusals, Is.InRange(50, 399));
    }

    private static Pointer At(int offset) => new(0, 0, offset);

    private static Delta[] Inserts(params Pointer[] targets) => [.. targets.Select((target, index) => new Delta(DeltaKind.Insert, (byte)index, target))];

    private static TreeBlock Block(params NodeRecord[] nodes)
    {
        var block = new TreeBlock { Keys = { new("k"u8.ToArray(), "v"u8.ToArray(), null) } };
        block.Nodes.AddRange(nodes);
        return block;
    }

    private async Task AppendAsync(TreeBlock block)
    {
        using var writer = new CompactWriter();
        writer.WriteBlock(block);
        await Bee.Core.AppendAsync(writer.ToArray());
    }
}
