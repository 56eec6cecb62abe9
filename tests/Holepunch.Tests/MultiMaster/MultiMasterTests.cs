using System.Reactive.Linq;
using System.Reactive.Threading.Tasks;
using System.Text;
using System.Text.Json.Serialization;
using CsCheck;
using Holepunch.MultiMasters;
using Holepunch.Storage;

namespace Holepunch.Tests;

public partial class MultiMasterTests
{
    [Test]
    public async Task Concurrent_puts_conflict_until_they_are_merged()
    {
        await using Replica a = await Replica.StartAsync(), b = await Replica.StartAsync();
        await a.Db.PutAsync("hello", "draft");
        await a.Db.PutAsync("hello", "a");
        await b.Db.PutAsync("hello", "b");
        var conflicted = a.Db.Conflicted.FirstAsync().ToTask();

        a.Connect(b);
        var conflict = await conflicted.Bounded();
        Assert.That(conflict.Versions.Select(version => (version.Id.Writer, version.Value)), Is.EquivalentTo(new[] { (a.Db.Writer, "a"), (b.Db.Writer, "b") }));
        Assert.That(await a.Db.ReadConflictsAsync().Select(found => found.Key).ToArrayAsync(), Is.EqualTo(new[] { "hello" }));
        Assert.That(await a.Db.ReadKeysAsync().ToArrayAsync(), Is.EqualTo(new[] { "hello" }));
        var merged = b.Db.Updated.FirstAsync(revision => revision.Supersedes.Count == 2).ToTask();
        await a.Db.MergeAsync(conflict.Key, conflict.Versions, "a + b");
        await merged.Bounded();

        Assert.That(await b.ValuesAsync("hello"), Is.EqualTo(new[] { "a + b" }));
        Assert.That(await b.Db.ReadConflictsAsync().ToArrayAsync(), Is.Empty);
        Assert.That(await b.Db.ReadLogAsync().Select(revision => revision.Value).ToArrayAsync(), Is.EquivalentTo(new[] { "draft", "a", "b", "a + b" }));
    }

    [Test]
    public async Task A_delete_removes_what_it_saw_and_no_more()
    {
        await using Replica a = await Replica.StartAsync(), b = await Replica.StartAsync();
        await a.Db.PutAsync([new("gone", "1"), new("edited", "1"), new("edited", "")]);
        a.Connect(b);
        await b.CatchUpAsync(a);
        Assert.That(await b.ValuesAsync("edited"), Is.EqualTo(new[] { "" }));
        await a.DisconnectAsync();

        Assert.That(new[] { await a.Db.DeleteAsync("gone"), await a.Db.DeleteAsync("edited"), await a.Db.DeleteAsync("never") }, Is.EqualTo(new[] { true, true, false }));
        await b.Db.PutAsync("edited", "2");
        a.Connect(b);
        await b.CatchUpAsync(a);

        Assert.That(await b.Db.ReadAsync().Select(version => $"{version.Key}={version.Value}").ToArrayAsync(), Is.EqualTo(new[] { "edited=2" }));
        Assert.That(await b.Db.ReadLogAsync().CountAsync(revision => revision.IsDelete), Is.EqualTo(2));
    }

    [TestCase(ReplicationMode.Push)]
    [TestCase(ReplicationMode.Pull)]
    public async Task Push_and_pull_go_one_way(ReplicationMode mode)
    {
        await using Replica caller = await Replica.StartAsync(), other = await Replica.StartAsync();
        var (sender, receiver) = mode == ReplicationMode.Push ? (caller, other) : (other, caller);
        await receiver.Db.PutAsync("key", "kept");

        caller.Connect(other, mode);
        await sender.Db.PutAsync("key", "sent");
        await receiver.CatchUpAsync(sender);

        Assert.That(await receiver.ValuesAsync("key"), Is.EquivalentTo(new[] { "kept", "sent" }));
        Assert.That(sender.Db.Feeds.Feeds, Has.Count.EqualTo(1));
    }

    [Test]
    public async Task Ranges_follow_the_order_of_the_keys_bytes()
    {
        string[] letters = ["\0", "\u0001", "a", "\uffff", "😀"];
        var anyKey = Gen.Int[0, 4].Array[0, 3].Select(picks => string.Concat(picks.Select(pick => letters[pick])));
        var order = Comparer<string>.Create((first, second) => Encoding.UTF8.GetBytes(first).AsSpan().SequenceCompareTo(Encoding.UTF8.GetBytes(second)));
        var keys = anyKey.Samples(80).Distinct().Order(order).ToList();
        await using var peer = await Replica.StartAsync();
        await peer.Db.PutAsync(keys.Select(key => KeyValuePair.Create(key, key)));

        foreach (var (low, high, flags, limit) in Gen.Select(anyKey, anyKey, Gen.Int[0, 7], Gen.Int[0, 40]).Samples(200))
        {
            var range = new BeeRange<string> { Reverse = flags >= 4, Limit = limit };
            range = (flags & 1) == 0 ? range with { AtLeast = low } : range with { GreaterThan = low };
            range = (flags & 2) == 0 ? range with { AtMost = high } : range with { LessThan = high };
            if (order.Compare(low, high) > 0)
            {
                await Assert.ThatAsync(async () => await peer.Db.ReadKeysAsync(range).CountAsync(), Throws.ArgumentException);
                await Assert.ThatAsync(async () => await peer.Db.ReadLogAsync(range).CountAsync(), Throws.ArgumentException);
                continue;
            }

            var inside = keys.Where(key => order.Compare(key, low) >= (flags & 1) && order.Compare(high, key) >= (flags >> 1 & 1));
            var expected = (range.Reverse ? inside.Reverse() : inside).Take(limit).ToArray();

            Assert.That(await peer.Db.ReadKeysAsync(range).ToArrayAsync(), Is.EqualTo(expected));
            Assert.That(await peer.Db.ReadValuesAsync(range).ToArrayAsync(), Is.EqualTo(expected));
            Assert.That(await peer.Db.ReadLogAsync(range).Select(revision => revision.Key).ToArrayAsync(), Is.EqualTo(expected));
        }

        Assert.That(await peer.Db.ReadKeysAsync(new() { GreaterThan = keys[3], LessThan = keys[3] }).ToArrayAsync(), Is.Empty);
    }

    [Test]
    public async Task Hooks_see_the_state_just_before_and_after_each_revision()
    {
        var log = new List<string>();
        Replica hooked = null;
        await using var writer = await Replica.StartAsync();
        await using var peer = hooked = await Replica.StartAsync(new() { PreUpdate = (revision, _) => NoteAsync("pre", revision), PostUpdate = (revision, _) => NoteAsync("post", revision) });
        await writer.Db.PutAsync([new("key", "1"), new("key", "2")]);

        peer.Connect(writer);
        await peer.CatchUpAsync(writer);
        await peer.Db.PutAsync("key", "3");

        Assert.That(log, Is.EqualTo(new[] { "pre 1: ", "post 1: 1", "pre 2: 1", "post 2: 2", "pre 3: 2", "post 3: 3" }));

        async ValueTask NoteAsync(string hook, Revision<string> revision) => log.Add($"{hook} {revision.Value}: {string.Concat(await hooked.ValuesAsync("key"))}");
    }

    [Test]
    public async Task A_hook_that_writes_is_reported_and_stops_nothing()
    {
        Replica hooked = null;
        await using var peer = hooked = await Replica.StartAsync(new() { PreUpdate = async (_, token) => await hooked.Db.PutAsync("other", "x", token) });
        var problem = peer.Db.Problems.FirstAsync().ToTask();

        await peer.Db.PutAsync("key", "1").Bounded();

        Assert.That((await problem.Bounded()).Error, Is.TypeOf<InvalidOperationException>());
        Assert.That(await peer.Db.ReadKeysAsync().ToArrayAsync(), Is.EqualTo(new[] { "key" }));
    }

    [Test]
    public async Task A_write_that_was_appended_but_not_indexed_takes_effect_after_a_restart()
    {
        var (storage, entered) = (new MemoryStorage(), new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously));
        var stalled = await Replica.StartAsync(new() { PreUpdate = (_, token) => { entered.SetResult(); return new(Task.Delay(Timeout.Infinite, token)); } }, storage);
        var put = stalled.Db.PutAsync("key", "1");
        await entered.Task.Bounded();
        await stalled.DisposeAsync();
        await Assert.ThatAsync(() => put, Throws.InstanceOf<OperationCanceledException>());

        await using var peer = await Replica.StartAsync(storage: storage);
        var next = await peer.Db.PutAsync("key", "2");

        Assert.That(next.Supersedes, Is.EqualTo(new[] { new RevisionId(peer.Db.Writer, 0) }));
    }

    [Test]
    public async Task Malformed_entries_are_skipped_and_a_link_to_another_key_removes_nothing()
    {
        await using Replica honest = await Replica.StartAsync(), faulty = await Replica.StartAsync();
        var safe = await honest.Db.PutAsync("safe", "1");
        var log = await faulty.Db.Feeds.WriterAsync();
        byte[][] malformed = [[], [9, 0, 0], [1, 1, 0xff, 0], [1, 0, 0xfe, 0xff, 0xff, 0xff, 0x7f], [1, 200, 1], new LogEntry("own", [new(log.Key, 5)], null).Encode()];
        await log.AppendAllAsync([.. malformed, new LogEntry("other", [safe.Id], "2"u8.ToArray()).Encode()]);
        var problems = honest.Db.Problems.Take(malformed.Length).Select(problem => problem.Revision.Seq).ToArray().ToTask();
        var updated = honest.Db.Updated.FirstAsync().ToTask();

        honest.Connect(faulty);
        await updated.Bounded();
        await honest.Db.UpdateAsync();

        Assert.That(await problems.Bounded(), Is.EqualTo(Enumerable.Range(0, malformed.Length)));
        Assert.That(await honest.Db.ReadValuesAsync().ToArrayAsync(), Is.EqualTo(new[] { "2", "1" }));
        Assert.That(await honest.Db.ReadLogAsync().CountAsync(), Is.EqualTo(2));
    }

    [Test]
    public async Task A_value_in_the_wrong_encoding_can_still_be_replaced()
    {
        await using var store = await Corestore.OpenAsync(new MemoryStorage());
        await using (var bytes = await MultiMaster.OpenAsync(store))
            await bytes.PutAsync([new("good", "[1,2]"u8.ToArray()), new("bad", "{"u8.ToArray())]);

        await using var json = await MultiMaster.OpenAsync(store, ValueEncoding.Json(Numbers.Default.Int32Array));
        var bad = await json.GetAsync("bad");
        Assert.That(() => bad[0].Value, Fails.With(HolepunchErrors.DecodingError));
        await json.MergeAsync("bad", bad, [3]);

        Assert.That(await json.ReadValuesAsync().ToArrayAsync(), Is.EqualTo(new[] { [3], new[] { 1, 2 } }));
    }

    [Test]
    public async Task Bad_arguments_write_nothing()
    {
        await using var peer = await Replica.StartAsync();
        var version = await peer.Db.PutAsync("key", "1");

        await Assert.ThatAsync(() => peer.Db.PutAsync([new("fine", "1"), new(new('x', 1025), "1")]), Throws.ArgumentException);
        await Assert.ThatAsync(() => peer.Db.PutAsync("\ud800", "1"), Throws.InstanceOf<ArgumentException>());
        await Assert.ThatAsync(() => peer.Db.PutAsync("large", new('x', Hypercore.MaxBlockSize)), Throws.InstanceOf<ArgumentException>());
        await Assert.ThatAsync(() => peer.Db.MergeAsync("other", [version], "1"), Throws.ArgumentException);

        Assert.That(await peer.Db.ReadLogAsync().CountAsync(), Is.EqualTo(1));
        await peer.Db.DisposeAsync();
        await Assert.ThatAsync(() => peer.Db.PutAsync("key", "2"), Throws.TypeOf<ObjectDisposedException>());
    }

    [JsonSerializable(typeof(int[]))]
    private sealed partial class Numbers : JsonSerializerContext;
}
