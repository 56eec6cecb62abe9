namespace Holepunch.Benchmarks;

/// <summary>The timed part of a workload. It returns how many operations, or MiB, it did.</summary>
internal delegate Task<double> Work();

/// <summary>What one run of a workload uses and leaves behind.</summary>
internal sealed class Bench(double scale) : IAsyncDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("holepunch-benchmark-");
    private readonly Stack<IAsyncDisposable> _opened = new();

    public int Scaled(int count) => (int)(count * scale);

    public static ReadOnlyMemory<byte>[] RandomBlocks(int count, int size)
    {
        var bytes = new byte[count * size];
        new Random(size).NextBytes(bytes);
        return [.. Enumerable.Range(0, count).Select(i => bytes.AsMemory(i * size, size))];
    }

    public T Keep<T>(T resource)
        where T : IAsyncDisposable
    {
        _opened.Push(resource);
        return resource;
    }

    public async Task<Corestore> StoreAsync() => Keep(await Corestore.OpenAsync(_folder.FullName));

    public async ValueTask DisposeAsync()
    {
        while (_opened.TryPop(out var resource))
            await resource.DisposeAsync();
        _folder.Delete(recursive: true);
    }
}
