using Holepunch.Cores;
using Microsoft.Extensions.Time.Testing;

namespace Holepunch.Tests;

/// <summary>The reader's clock stands still, so whatever completes has waited for no timeout.</summary>
[FixtureLifeCycle(LifeCycle.InstancePerTestCase)]
public sealed class ManySeedersTests : IAsyncDisposable
{
    private const int FirstWindow = 32;
    private static readonly TimeSpan Overdue = TimeSpan.FromSeconds(2);
    private static readonly byte[][] Blocks = CoreData.Blocks(300);
    private readonly CoreNetwork _network = new();
    private readonly FakeTimeProvider _time = new();
    private Hypercore[] _seeders;
    private Hypercore _reader;
    private int _unanswered;

    [SetUp]
    public async Task OpenCores()
    {
        var options = new HypercoreOptions { KeyPair = KeyPair.Generate() };
        _seeders = [await _network.WriterAsync(Blocks, options: options), await _network.WriterAsync(Blocks, options: options), await _network.WriterAsync(Blocks, options: options)];
        _reader = await _network.ReaderAsync(_seeders[0], options: new() { TimeProvider = _time });
    }

    [Test]
    public async Task A_download_uses_all_three_and_fetches_nothing_twice()
    {
        await ConnectAsync(_seeders);

        await _reader.DownloadAsync(0, Blocks.Length).Bounded();

        await Patience.UntilAsync(() => Uploads(_seeders).Sum() >= Blocks.Length);
        Assert.That(Uploads(_seeders), Is.All.AtLeast(FirstWindow));
        Assert.That(Uploads(_seeders).Sum(), Is.EqualTo(Blocks.Length));
        Assert.That(await _reader.StoredTextAsync(), Is.EqualTo(Blocks.AsText()));
    }

    [Test]
    public async Task One_that_stalls_holds_only_its_first_window_and_that_only_until_it_is_overdue()
    {
        await ConnectWithTheFirstStalledAsync();

        var download = _reader.DownloadAsync(0, Blocks.Length);
        await Patience.UntilAsync(() => Uploads(_seeders[1..]).Sum() >= Blocks.Length - FirstWindow);
        Assert.That(download.IsCompleted, Is.False);
        await PassTimeUntilAsync(download);

        Assert.That(await _reader.StoredTextAsync(), Is.EqualTo(Blocks.AsText()));
    }

    [Test]
    public async Task One_that_stalls_delays_one_read_and_none_after_it()
    {
        await ConnectWithTheFirstStalledAsync();
        var first = _reader.DownloadAsync(0, 1);
        await Patience.UntilAsync(() => Volatile.Read(ref _unanswered) == 1);
        _time.Advance(Overdue);
        await first.Bounded();

        for (var index = 1; index < Blocks.Length; index += 30)
            Assert.That(await _reader.TextAtAsync(index).Bounded(), Is.EqualTo(Convert.ToBase64String(Blocks[index])));
    }

    [Test]
    public async Task One_that_was_outrun_gets_only_a_few_of_the_next_blocks()
    {
        await ConnectWithTheFirstStalledAsync();
        var first = _reader.DownloadAsync(0, FirstWindow);
        await Patience.UntilAsync(() => Volatile.Read(ref _unanswered) == FirstWindow);
        await PassTimeUntilAsync(first);
        var before = Uploads(_seeders[1..]).Sum();

        var rest = _reader.DownloadAsync(FirstWindow, Blocks.Length);

        await Patience.UntilAsync(() => Uploads(_seeders[1..]).Sum() - before >= Blocks.Length - FirstWindow - 4);
        await PassTimeUntilAsync(rest);
        Assert.That(await _reader.StoredTextAsync(), Is.EqualTo(Blocks.AsText()));
    }

    public ValueTask DisposeAsync() => _network.DisposeAsync();

    private static long[] Uploads(Hypercore[] seeders) => [.. seeders.Select(seeder => seeder.Statistics.BlocksUploaded)];

    private async Task ConnectWithTheFirstStalledAsync()
    {
        _ = new MeddlingRelay(_network, _seeders[0], _reader, (type, payload) =>
        {
            if (type != MessageType.Data || DataMessage.Read(payload, out _).Block is null)
                return [payload];

            Interlocked.Increment(ref _unanswered);
            return [];
        });
        await _reader.WaitForLengthAsync(Blocks.Length).Bounded();
        await _reader.WaitUntilCopiedAsync(_reader.Peers.Single()).Bounded();
        await ConnectAsync(_seeders[1..]);
    }

    /// <summary>Returns once the reader knows that each of them has every block.</summary>
    private async Task ConnectAsync(Hypercore[] seeders)
    {
        foreach (var seeder in seeders)
        {
            var stream = _network.Connect(seeder.Replicate, _reader.Replicate);
            await _reader.WaitForLengthAsync(Blocks.Length).Bounded();
            await _reader.WaitUntilCopiedAsync(stream.PublicKey).Bounded();
        }
    }

    private async Task PassTimeUntilAsync(Task download)
    {
        await Patience.UntilAsync(() =>
        {
            _time.Advance(Overdue);
            return download.IsCompleted;
        });
        await download;
    }
}
