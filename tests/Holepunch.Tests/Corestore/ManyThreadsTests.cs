using System.Collections.Concurrent;

namespace Holepunch.Tests;

[FixtureLifeCycle(LifeCycle.InstancePerTestCase)]
public sealed class ManyThreadsTests
{
    private const int Threads = 8;
    private const int StepsBeforeClosing = 600;

    // Threads share these, so that one disposes what another is using.
    private readonly Hypercore[] _sessions = new Hypercore[3];
    private readonly ConcurrentDictionary<int, (long Index, int EarlierTruncations)> _acknowledged = new();
    private readonly ConcurrentQueue<long> _truncations = new();
    private readonly ConcurrentQueue<(int Id, long Index)> _reads = new();
    private readonly TaskCompletionSource _enough = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private Corestore _store;
    private volatile bool _isClosed;
    private int _steps;
    private int _lastId;

    [Test]
    public async Task Appending_reading_truncating_and_disposing_at_once_neither_hangs_nor_corrupts([Range(1, 3)] int seed)
    {
        using var folder = new TempFolder();
        await using var network = new CoreNetwork();
        _store = network.Keep(await Corestore.OpenAsync(folder.Path));
        for (var slot = 0; slot < _sessions.Length; slot++)
            _sessions[slot] = await _store.GetAsync("log");
        var follower = await network.ReaderAsync(_sessions[0]);
        network.Connect(_store.Replicate, follower.Replicate);
        _ = follower.DownloadAsync(0, long.MaxValue);

        var threads = Enumerable.Range(0, Threads).Select(thread => Task.Factory.StartNew(() => Work(new(seed * Threads + thread)), TaskCreationOptions.LongRunning)).ToArray();
        await Task.WhenAny([_enough.Task, .. threads]).Bounded();
        await _store.DisposeAsync().Bounded();
        _isClosed = true;
        await Task.WhenAll(threads).Bounded();

        var reopened = network.Keep(await Corestore.OpenAsync(folder.Path));
        var (core, fresh) = (await reopened.GetAsync("log"), await network.ReaderAsync(follower));
        foreach (var reader in new[] { follower, fresh })
        {
            network.Connect(reopened.Replicate, reader.Replicate);
            await Patience.UntilAsync(() => (reader.Fork, reader.Length) == (core.Fork, core.Length));
            await reader.DownloadAsync(0, core.Length).Bounded();
            Assert.That(await reader.StoredTextAsync(), Is.EqualTo(await core.StoredTextAsync()));
            Assert.That(reader.Statistics.ProofsRejected, Is.Zero);
        }

        var stored = (await core.StoredTextAsync()).Select((block, index) => (Id: IdOf(Convert.FromBase64String(block)), Index: (long)index)).ToHashSet();
        var uncut = _acknowledged.Where(block => _truncations.Skip(block.Value.EarlierTruncations).All(length => length > block.Value.Index)).ToList();
        Assert.That(stored.Concat(_reads).Where(block => _acknowledged[block.Id].Index != block.Index), Is.Empty, "blocks at another index than their append said");
        Assert.That(uncut.Where(block => !stored.Contains((block.Key, block.Value.Index))), Is.Empty, "blocks that were lost");
        Assert.That(core.Fork, Is.EqualTo(_truncations.Count));
        Assert.That(new[] { uncut.Count, _reads.Count, _truncations.Count }, Is.All.Positive);
    }

    // Some are large enough for a data file.
    private static byte[] Block(int id) => [.. BitConverter.GetBytes(id), .. TestData.Bytes(id % 50 == 0 ? 40_000 : id % 100, id)];

    private static int IdOf(ReadOnlySpan<byte> block) =>
        BitConverter.ToInt32(block) is var id && block.SequenceEqual(Block(id)) ? id : throw new InvalidDataException($"Block {id} is damaged.");

    private static bool LostARace(Exception error) => error is ObjectDisposedException or ArgumentOutOfRangeException { ParamName: "length" }
        or HolepunchException { Code: HolepunchErrors.BlockNotAvailable or HolepunchErrors.SnapshotNotAvailable };

    private void Work(Random random)
    {
        while (!_isClosed)
        {
            try
            {
                StepAsync(random).GetAwaiter().GetResult();
                if (Interlocked.Increment(ref _steps) == StepsBeforeClosing)
                    _enough.SetResult();
            }
            catch (Exception error) when (LostARace(error))
            {
                Thread.Yield();
            }
        }
    }

    private Task StepAsync(Random random)
    {
        var slot = random.Next(_sessions.Length);
        var core = Volatile.Read(ref _sessions[slot]);
        return random.Next(20) switch
        {
            < 8 => AppendAsync(core, random.Next(1, 4)),
            < 14 => ReadAsync(core, random),
            < 16 => ReadSnapshotAsync(core, random),
            < 17 => TruncateAsync(core, Math.Max(0, core.Length - random.Next(6))),
            _ => ReopenAsync(slot),
        };
    }

    private async Task AppendAsync(Hypercore core, int count)
    {
        var (ids, earlierTruncations) = (Enumerable.Range(Interlocked.Add(ref _lastId, count) - count, count).ToArray(), _truncations.Count);
        var length = await core.AppendAllAsync(ids.Select(Block));
        for (var i = 0; i < count; i++)
            _acknowledged[ids[i]] = (length - count + i, earlierTruncations);
    }

    // Near the end, where appends and truncations happen.
    private async Task ReadAsync(Hypercore core, Random random)
    {
        var index = Math.Max(0, core.Length - 1 - random.Next(8));
        _reads.Enqueue((IdOf((await core.GetAsync(index, ReadOptions.Local)).Span), index));
    }

    private async Task ReadSnapshotAsync(Hypercore core, Random random)
    {
        await using var snapshot = core.Snapshot();
        await ReadAsync(snapshot, random);
    }

    private async Task TruncateAsync(Hypercore core, long length)
    {
        await core.TruncateAsync(length);
        _truncations.Enqueue(length);
    }

    private async Task ReopenAsync(int slot)
    {
        await Volatile.Read(ref _sessions[slot]).DisposeAsync();
        await Interlocked.Exchange(ref _sessions[slot], await _store.GetAsync("log")).DisposeAsync();
    }
}
