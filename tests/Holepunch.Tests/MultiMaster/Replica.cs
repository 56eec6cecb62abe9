using Holepunch.Storage;

namespace Holepunch.Tests;

/// <summary>A database of text with its own storage, which can be restarted and connected to others.</summary>
internal sealed class Replica(IStorage storage, MultiMasterOptions<string> options) : IAsyncDisposable
{
    private readonly List<SecretStream> _streams = [];
    private Corestore _store;

    public MultiMaster<string> Db { get; private set; }

    public static async Task<Replica> StartAsync(MultiMasterOptions<string> options = null, IStorage storage = null)
    {
        var replica = new Replica(storage ?? new MemoryStorage(), options);
        await replica.RestartAsync();
        return replica;
    }

    public async Task RestartAsync()
    {
        await DisposeAsync();
        _store = await Corestore.OpenAsync(storage);
        Db = await MultiMaster.OpenAsync(_store, ValueEncoding.Utf8, options);
    }

    public void Connect(Replica other, ReplicationMode mode = ReplicationMode.TwoWay, ReplicationPolicy otherPolicy = null)
    {
        var (ours, theirs) = SecretStream.CreatePair();
        _streams.Add(ours);
        other._streams.Add(theirs);
        Db.Replicate(ours, mode);
        other.Db.Feeds.Replicate(theirs, otherPolicy);
    }

    /// <summary>Waits until everything that some others have written has taken effect here.</summary>
    public async Task CatchUpAsync(params IEnumerable<Replica> writers)
    {
        foreach (var log in writers.Select(writer => writer.Db.Feeds.Find(writer.Db.Writer)))
            await Patience.UntilAsync(() => (Db.Feeds.Find(log.Key)?.ContiguousLength ?? 0) == log.Length);
        await Db.UpdateAsync().Bounded();
    }

    public async Task<string[]> ValuesAsync(string key) => [.. (await Db.GetAsync(key)).Select(version => version.Value)];

    public async Task DisconnectAsync()
    {
        foreach (var stream in _streams)
            await stream.DisposeAsync().Bounded();
        _streams.Clear();
    }

    public async ValueTask DisposeAsync()
    {
        if (Db is null)
            return;

        await Db.DisposeAsync().Bounded();
        await DisconnectAsync();
        await _store.DisposeAsync().Bounded();
    }
}
