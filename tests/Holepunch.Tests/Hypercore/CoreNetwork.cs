using Holepunch.Storage;

namespace Holepunch.Tests;

/// <summary>Cores in separate storage, and in-memory streams between them.</summary>
internal sealed class CoreNetwork : IAsyncDisposable
{
    private readonly Stack<IAsyncDisposable> _opened = new();

    public async Task<Hypercore> WriterAsync(byte[][] blocks, IStorage storage = null, HypercoreOptions options = null)
    {
        var core = Keep(await Hypercore.OpenAsync(storage ?? new MemoryStorage(), options));
        await core.AppendAllAsync(blocks);
        return core;
    }

    public async Task<Hypercore> ReaderAsync(Hypercore of, IStorage storage = null, HypercoreOptions options = null) =>
        Keep(await Hypercore.OpenAsync(storage ?? new MemoryStorage(), (options ?? new()) with { Key = of.Key }));

    public async Task<Hypercore> ConnectedReaderAsync(Hypercore source, IStorage storage = null, HypercoreOptions options = null)
    {
        var reader = await ReaderAsync(source, storage, options);
        Connect(source.Replicate, reader.Replicate);
        return reader;
    }

    /// <summary>Returns the first side's end of the stream.</summary>
    public SecretStream Connect(Action<SecretStream> first, Action<SecretStream> second)
    {
        var (one, other) = SecretStream.CreatePair();
        first(Keep(one));
        second(Keep(other));
        return one;
    }

    public T Keep<T>(T resource)
        where T : IAsyncDisposable
    {
        _opened.Push(resource);
        return resource;
    }

    public async ValueTask DisposeAsync()
    {
        while (_opened.TryPop(out var resource))
            await resource.DisposeAsync().Bounded();
    }
}
