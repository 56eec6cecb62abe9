using System.Text.Json;
using Holepunch.Storage;
using static Holepunch.TestSupport.Hyperbee2Model;

namespace Holepunch.Interop.Tests;

public class Hyperbee2InteropTests
{
    private TempFolder _folder;
    private JsPeer _js;
    private Corestore _store;
    private SecretStream _stream;

    [OneTimeSetUp]
    public async Task Start()
    {
        _folder = new();
        _js = await JsPeer.StartAsync("hyperbee2.js");
        _store = await Corestore.OpenAsync(new MemoryStorage());
        await _js.CallAsync("open", new { folder = _folder["theirs"] });
        _stream = await SecretStream.AcceptAsync(await LoopbackTcp.AcceptAsync(port => _js.CallAsync("connect", new { port })));
        _store.Replicate(_stream);
    }

    [OneTimeTearDown]
    public async Task Stop()
    {
        if (_js is not null)
        {
            await _js.DisposeAsync();
            await _stream.DisposeAsync();
            await _store.DisposeAsync();
        }

        _folder.Dispose();
    }

    [TestCase(2, 200, 40)]
    [TestCase(12, 900, 200)]
    [TestCase(128, 1500, 400)]
    public async Task Each_side_continues_the_tree_of_the_other_in_its_own_core(int degree, int keySpace, int batchSize)
    {
        var (model, name) = (new Hyperbee2Model(degree, keySpace), $"turns-{degree}");
        await using var opened = await Hyperbee2.OpenAsync(_store, name, new() { Degree = degree });
        var (ours, tree) = (AsText(opened), await _js.CallAsync<string>("create", new { name, degree }));
        var heads = new List<Hyperbee2Head>();
        for (var round = 0; round < 24; round++)
        {
            if (round / 2 % 2 == 0)
                ours.Move(await TheyWriteAsync(tree, model.NextBatch(batchSize)));
            else
                await TheyMoveAsync(tree, await WriteAsync(ours, model.NextBatch(batchSize)));
            heads.Add(ours.Head);
            await BothReadAsync(ours, tree, model);
        }

        Assert.That(await _js.CallAsync<string[]>("places", new { tree }), Is.EqualTo(await ours.ReadAsync().Select(entry => $"{entry.Core.Bytes} {entry.Seq} {entry.Offset}").ToArrayAsync()));
        Assert.That(await _js.CallAsync<string[]>("changes", new { tree }), Is.EqualTo(await ours.ChangesAsync().Select(batch => $"{batch.Head.Key.Bytes} {batch.Head.Length} {batch.Previous?.Length} {batch.BlockCount}").ToArrayAsync()));
        Assert.That(await _js.CallAsync<string[]>("undo", new { tree, batches = 5 }), Is.EqualTo(await ReadAsync(await ours.UndoAsync(5))));
        foreach (var other in new[] { heads[8], heads[20] })
        {
            var differences = await ours.DiffAsync(other).Select(pair => $"{Text(pair.Current)}|{Text(pair.Other)}").ToArrayAsync();
            Assert.That(await _js.CallAsync<string[]>("diff", new { tree, other = Wire(other) }), Is.EqualTo(differences).And.Not.Empty);
        }
    }

    [Test]
    public async Task Both_sides_take_turns_at_one_core_that_builds_on_another()
    {
        var (model, seed) = (new Hyperbee2Model(7, 600), Seed.Random());
        var origin = await TheyWriteAsync(await _js.CallAsync<string>("create", new { name = "origin", degree = 4 }), model.NextBatch(1).Concat(model.NextBatch(300)));
        await using var core = await _store.GetAsync(new HypercoreOptions { KeyPair = KeyPair.FromSeed(seed) });
        await using var opened = new Hyperbee2(_store, core);
        var (ours, tree) = (AsText(opened), await _js.CallAsync<string>("create", new { name = "shared", seed = seed.Span.ToArray() }));
        ours.Move(origin);
        for (var round = 0; round < 8; round++)
        {
            await TheyMoveAsync(tree, await WriteAsync(ours, model.NextBatch(60)));
            await BothReadAsync(ours, tree, model);
            await core.WaitForLengthAsync((await TheyWriteAsync(tree, model.NextBatch(60))).Length).Bounded();
            await BothReadAsync(ours, tree, model);
        }

        Assert.That(await ours.ListCoresAsync(), Is.EqualTo(new[] { core.Key, origin.Key }));
    }

    [TestCase("format 0")]
    [TestCase("compat")]
    [TestCase("first Hyperbee")]
    public async Task Older_formats_are_read_and_built_upon(string format)
    {
        var model = new Hyperbee2Model(3, 400);
        var tree = await _js.CallAsync<string>("create", new { name = format });
        var puts = Enumerable.Range(0, 300).Select(i => new BeeOperation(model.RandomKey(), $"value {i}")).ToArray();
        Array.ForEach(puts, put => model.Entries[put.Key] = put.Value);
        Hyperbee2Head head = default;
        if (format == "first Hyperbee")
            await TheyMoveAsync(tree, head = HeadOf(await _js.CallAsync("writeFirstHyperbee", new { name = "first", operations = puts })));
        foreach (var chunk in format == "first Hyperbee" ? [] : puts.Chunk(100))
            head = await TheyWriteAsync(tree, chunk, format == "compat" ? new { compat = true } : new { type = 0, preferredBlockSize = 1 << 20 });

        await using var opened = await Hyperbee2.OpenAsync(_store, format);
        var ours = AsText(opened);
        ours.Move(head);
        await BothReadAsync(ours, tree, model);
        for (var round = 0; round < 3; round++)
        {
            ours.Move(await TheyWriteAsync(tree, model.NextBatch(10)));
            await TheyMoveAsync(tree, await WriteAsync(ours, model.NextBatch(10)));
            await BothReadAsync(ours, tree, model);
        }
    }

    [Test]
    public async Task Each_core_has_its_own_encryption_key()
    {
        var (model, ourSecret, theirSecret) = (new Hyperbee2Model(5, 100), Seed.Random(), Seed.Random());
        var ourKey = (await _store.GetAsync("secret")).Key;
        await using var opened = await Hyperbee2.OpenAsync(_store, "secret", new() { EncryptionKey = ourSecret, CoreOptions = key => key == ourKey ? null : new() { EncryptionKey = theirSecret } });
        var encryptionKeys = new Dictionary<string, byte[]> { ["default"] = theirSecret.Span.ToArray(), [ourKey.Bytes.ToString()] = ourSecret.Span.ToArray() };
        var (ours, tree) = (AsText(opened), await _js.CallAsync<string>("create", new { name = "secret", encryptionKeys }));
        for (var round = 0; round < 3; round++)
        {
            ours.Move(await TheyWriteAsync(tree, model.NextBatch(50)));
            await TheyMoveAsync(tree, await WriteAsync(ours, model.NextBatch(50)));
            await BothReadAsync(ours, tree, model);
        }
    }

    [Test]
    public async Task Empty_and_cleared_trees_are_read_by_the_other_side()
    {
        await using var opened = await Hyperbee2.OpenAsync(_store, "cleared");
        var (ours, tree) = (AsText(opened), await _js.CallAsync<string>("create", new { name = "cleared" }));
        var theirs = await TheyWriteAsync(tree, []);
        await TheyMoveAsync(tree, await WriteAsync(ours, []));
        Assert.That(await ReadAsync(ours.Checkout(theirs)), Is.Empty);
        Assert.That(await _js.CallAsync<string[]>("read", new { tree }), Is.Empty);

        ours.Move(await TheyWriteAsync(tree, [new("a", "1"), new(null, null), new("b", "2")]));
        Assert.That(await ReadAsync(ours), Is.EqualTo(["b=2"]));
        await TheyMoveAsync(tree, await WriteAsync(ours, [new(null, null)]));
        Assert.That(await _js.CallAsync<string[]>("read", new { tree }), Is.Empty);
    }

    private static string Text(Hyperbee2Entry<string, string> entry) => entry is null ? "" : $"{entry.Key}={entry.Value}";

    private static object Wire(Hyperbee2Head head) => new { key = head.Key.Bytes.ToString(), length = head.Length };

    private static Hyperbee2Head HeadOf(JsonElement head) => new(CoreKey.Parse(head.GetProperty("key").GetString()), head.GetProperty("length").GetInt64());

    private async Task<Hyperbee2Head> TheyWriteAsync(string tree, IEnumerable<BeeOperation> operations, object options = null) =>
        HeadOf(await _js.CallAsync("write", new { tree, operations, options }));

    private Task<JsonElement> TheyMoveAsync(string tree, Hyperbee2Head head) => _js.CallAsync("move", new { tree, head = Wire(head) });

    private async Task BothReadAsync(Hyperbee2<string, string> ours, string tree, Hyperbee2Model model)
    {
        Assert.That(await ReadAsync(ours).Bounded(), Is.EqualTo(model.Text), "ours");
        Assert.That(await _js.CallAsync<string[]>("read", new { tree }), Is.EqualTo(model.Text), "JavaScript");
    }
}
