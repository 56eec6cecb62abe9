using System.Collections.Concurrent;
using Holepunch.Storage;
using static Holepunch.TestSupport.Hyperbee2Model;

namespace Holepunch.Tests;

public class Hyperbee2Tests
{
    private Corestore _store;
    private Hyperbee2 _opened;

    private Hyperbee2<string, string> Bee => AsText(_opened);

    [SetUp]
    public async Task Open() => _opened = await Hyperbee2.OpenAsync(_store = await Corestore.OpenAsync(new MemoryStorage()));

    [TearDown]
    public async Task Close()
    {
        await _opened.DisposeAsync();
        await _store.DisposeAsync();
    }

    [Test]
    public async Task Checkouts_undo_and_unbatch_go_back_by_batches()
    {
        var first = await WriteAsync(Bee, [new("a", "1"), new("b", new string('x', 9000))]);
        var snapshot = Bee.Snapshot();
        await Bee.DeleteAsync("b");
        var third = await WriteAsync(Bee, [new("c", "3")]);
        Assert.That((await Bee.ChangesAsync().ToArrayAsync()).Select(change => (change.Head.Length, change.Previous?.Length, change.BlockCount)), Is.EqualTo(new (long, long?, long)[] { (4, 3, 1), (3, 2, 1), (2, null, 2) }));
        Assert.That(((await Bee.UndoAsync(2)).Head, snapshot.Head, (await Bee.UndoAsync(9)).Head.Length), Is.EqualTo((first, first, 0)));
        Assert.That((await Bee.Checkout(first.Length).PeekAsync(new() { Reverse = true })).Value, Has.Length.EqualTo(9000));
        Assert.That(async () => await Bee.Checkout(1).GetAsync("a"), Fails.With(HyperbeeErrors.NotAHyperbee));

        var undone = await Bee.UndoAsync();
        await undone.PutAsync("d", "4");
        Assert.That(await ReadAsync(undone), Is.EqualTo(["a=1", "d=4"]));
        Assert.That(Bee.Head, Is.EqualTo(third));

        await Bee.UnbatchAsync();
        await Bee.PutAsync("e", "5");
        Assert.That(await ReadAsync(Bee), Is.EqualTo(["a=1", "e=5"]));
    }

    [Test]
    public async Task An_empty_batch_stores_a_moved_head()
    {
        await Bee.PutAsync("a", "1");
        await Bee.PutAsync("b", "2");
        await Bee.UnbatchAsync();
        await WriteAsync(Bee, []);
        await using var fresh = await Hyperbee2.OpenAsync(_store);
        Assert.That(await ReadAsync(AsText(fresh)), Is.EqualTo(["a=1"]));
    }

    [Test]
    public async Task A_batch_can_choose_its_base_and_leave_the_head()
    {
        var first = await WriteAsync(Bee, [new("a", "1")]);
        var second = await WriteAsync(Bee, [new("b", "2")]);
        var side = await WriteAsync(Bee, [new("c", "3")], new() { Base = first, MoveHead = false });
        Assert.That(Bee.Head, Is.EqualTo(second));
        Assert.That(await ReadAsync(Bee.Checkout(side)), Is.EqualTo(["a=1", "c=3"]));
    }

    [Test]
    public async Task One_flush_raises_one_update_and_one_without_changes_none()
    {
        var heads = new ConcurrentQueue<long>();
        using var subscription = Bee.Updated.Subscribe(head => heads.Enqueue(head.Length));
        await Bee.PutAsync("a", "1");
        Assert.That((await Bee.PutAsync("a", "1"), await Bee.DeleteAsync("b")), Is.EqualTo((false, false)));
        await Bee.PutAsync("a", "2");
        Bee.Move(new(Bee.Core.Key, 0));
        await Patience.UntilAsync(() => heads.Contains(0));
        Assert.That(heads, Is.EqualTo(new[] { 1, 2, 0 }));
    }

    [Test]
    public async Task Writers_of_one_core_lose_nothing_of_each_other()
    {
        await using var second = await Hyperbee2.OpenAsync(_store);
        await using var still = await Hyperbee2.OpenAsync(_store, new Hyperbee2Options { AutoUpdate = false });
        await Task.WhenAll(Enumerable.Range(0, 100).Select(i => Task.Run(async () =>
        {
            var bee = AsText(i % 2 == 0 ? _opened : second);
            await using var batch = bee.Batch();
            await batch.LockAsync();
            batch.Put("tally", (await bee.GetAsync("tally"))?.Value + "|");
            await batch.FlushAsync();
        }))).Bounded();
        Assert.That(((await Bee.GetAsync("tally")).Value.Length, still.Head.Length), Is.EqualTo((100, 0)));
    }

    [Test]
    public async Task A_batch_releases_its_lock_however_it_ends([Values("empty", "abandoned", "rejected", "failed", "cancelled", "closed")] string ending)
    {
        await Bee.PutAsync("a", "1");
        await using var other = await Hyperbee2.OpenAsync(_store, new Hyperbee2Options { ReadOptions = ReadOptions.Local });
        var batch = AsText(other).Batch(new() { Base = ending == "failed" ? new(Bee.Core.Key, 50) : null });
        await batch.LockAsync();
        if (ending != "empty")
            batch.Put("b", "2");
        var waiting = Bee.PutAsync("c", "3");
        Assert.That(waiting.IsCompleted, Is.False);

        if (ending == "rejected")
            other.Move(other.Head, writable: false);
        if (ending == "empty")
            await batch.FlushAsync();
        else if (ending == "abandoned")
            await batch.DisposeAsync();
        else if (ending == "closed")
            await other.DisposeAsync();
        else if (ending == "cancelled")
            Assert.That(() => batch.FlushAsync(new(true)), Throws.InstanceOf<OperationCanceledException>());
        else
            Assert.That(() => batch.FlushAsync(), Fails.With(ending == "failed" ? HolepunchErrors.BlockNotAvailable : HolepunchErrors.SessionNotWritable));

        await waiting.Bounded();
        Assert.That(await ReadAsync(Bee), Is.EqualTo(["a=1", "c=3"]));
        Assert.That(() => batch.FlushAsync(), Throws.InstanceOf<ObjectDisposedException>());
    }

    [Test]
    public async Task A_batch_writes_nothing_if_its_core_changes_while_it_waits_for_its_base()
    {
        await using var other = await Hyperbee2.OpenAsync(_store, "other");
        var flush = WriteAsync(Bee, [new("b", "2")], new() { Base = new(other.Core.Key, 1) });
        await Bee.Core.AppendAsync(new byte[1]);
        await AsText(other).PutAsync("a", "1");
        Assert.That(() => flush.Bounded(), Fails.With(HyperbeeErrors.BatchConflict));
        Assert.That(Bee.Core.Length, Is.EqualTo(1));
    }

    [Test]
    public async Task Bad_calls_get_specific_errors_and_change_nothing()
    {
        await Bee.PutAsync("a", "1");
        await using var foreign = await Hyperbee2.OpenAsync(_store, new CoreKey(TestData.Bytes(32)));
        Assert.That(() => foreign.Batch(), Fails.With(HolepunchErrors.SessionNotWritable));
        Assert.That(async () => await foreign.With(ReadOptions.Local).PeekAsync(), Fails.With(HolepunchErrors.BlockNotAvailable));
        Assert.That(async () => await foreign.With(new() { Timeout = TimeSpan.FromMilliseconds(20) }).PeekAsync(), Fails.With(HolepunchErrors.RequestTimeout));
        Assert.That(() => Bee.Snapshot().PutAsync("b", "2"), Fails.With(HolepunchErrors.SessionNotWritable));
        Assert.That(() => Bee.PutAsync(new('k', 65_537), ""), Throws.InstanceOf<ArgumentOutOfRangeException>());
        Assert.That(() => _opened.PutAsync(new byte[1], new byte[Hypercore.MaxBlockSize]), Throws.InstanceOf<ArgumentOutOfRangeException>());
        Assert.That(() => Bee.Checkout(-1), Throws.InstanceOf<ArgumentOutOfRangeException>());
        Assert.That(() => ReadAsync(Bee, new() { AtLeast = "b", AtMost = "a" }), Throws.ArgumentException);

        var snapshot = Bee.Snapshot();
        await _opened.DisposeAsync();
        Assert.That(() => Bee.PutAsync("b", "2"), Throws.InstanceOf<ObjectDisposedException>());
        Assert.That(async () => await snapshot.GetAsync("a"), Throws.InstanceOf<ObjectDisposedException>());
        Assert.That((await _store.GetAsync("bee")).Length, Is.EqualTo(1));
    }

    [Test]
    public async Task A_core_of_something_else_or_under_another_key_is_not_a_tree()
    {
        await Bee.Core.AppendAsync("plain text"u8.ToArray());
        Assert.That(async () => await Bee.GetAsync("a"), Fails.With(HyperbeeErrors.NotAHyperbee));
        Assert.That(() => WriteAsync(Bee, [new(null, null), new("a", "1")]), Fails.With(HyperbeeErrors.NotAHyperbee));
        Assert.That(Bee.Core.Length, Is.EqualTo(1));

        await using var store = await Corestore.OpenAsync(new MemoryStorage(), new() { PrimaryKey = new(TestData.Bytes(32)) });
        await using var secret = await Hyperbee2.OpenAsync(store, new Hyperbee2Options { EncryptionKey = new(TestData.Bytes(32, 2)) });
        await AsText(secret).PutAsync("a", "1");
        await using var guessed = await Hyperbee2.OpenAsync(store, new Hyperbee2Options { EncryptionKey = new(TestData.Bytes(32, 3)) });
        Assert.That(async () => await guessed.PeekAsync(), Fails.With(HyperbeeErrors.NotAHyperbee));
    }

    [Test]
    public async Task After_a_truncation_the_head_follows_and_older_views_refuse()
    {
        await Bee.PutAsync("a", "1");
        await Bee.PutAsync("b", "2");
        var snapshot = Bee.Snapshot();
        await Bee.Core.TruncateAsync(1);
        await using (var other = await Hyperbee2.OpenAsync(_store))
            await AsText(other).PutAsync("c", "3");
        Assert.That(await ReadAsync(Bee), Is.EqualTo(["a=1", "c=3"]));
        Assert.That(() => ReadAsync(snapshot), Fails.With(HolepunchErrors.SnapshotNotAvailable));
    }

    [Test]
    public async Task The_largest_keys_and_values_fit_in_one_batch()
    {
        await using var batch = _opened.Batch();
        for (var i = 0; i < 250; i++)
            batch.Put(TestData.Bytes(65_536, i % 250), i == 0 ? new byte[Hypercore.MaxBlockSize - 65_536] : new byte[1]);
        await batch.FlushAsync();
        await using var fresh = await Hyperbee2.OpenAsync(_store);
        Assert.That(await fresh.ReadAsync().Select(entry => (long)entry.Value.Length).ToArrayAsync(), Has.Length.EqualTo(250).And.Contains(Hypercore.MaxBlockSize - 65_536));
    }

    [Test]
    public async Task A_tree_of_the_first_Hyperbee_is_followed_and_continued()
    {
        await using var first = new Hyperbee(Bee.Core);
        var text = first.As(ValueEncoding.Utf8, ValueEncoding.Utf8);
        await (await text.BatchAsync()).FlushAsync();
        Assert.That(await ReadAsync(Bee), Is.Empty);
        for (var i = 10; i < 60; i++)
            await text.PutAsync($"{i}", i == 10 ? null : "old");
        await text.DeleteAsync("30");
        await Bee.PutAsync("31", "new");

        Assert.That(await ReadAsync(Bee, new() { AtLeast = "29", Limit = 3 }), Is.EqualTo(["29=old", "31=new", "32=old"]));
        Assert.That(((await Bee.GetAsync("10")).HasValue, await Bee.ChangesAsync().CountAsync()), Is.EqualTo((false, 52)));
    }
}
