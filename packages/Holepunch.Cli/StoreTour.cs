using Holepunch.Storage;

namespace Holepunch.Cli;

/// <summary>Opens, one at a time, the store that <c>--store</c> names or else every default store. It creates none.</summary>
/// <param name="run">The command.</param>
/// <param name="except">A default store to leave out.</param>
internal sealed class StoreTour(Invocation run, Func<string>? except = null)
{
    private long _shrinkage;

    /// <summary>False if some store was in use, or could not be opened.</summary>
    public bool IsComplete { get; private set; } = true;

    /// <summary>How much less the stores take on disk than before.</summary>
    public long BytesFreed => Math.Max(0, _shrinkage);

    public async Task VisitAsync(Func<Corestore, string, Task> visit)
    {
        if (run.Get(CommonOptions.Store) is not null)
        {
            var named = run.StoreOr(() => "");
            await VisitAsync(DiskStorage.IsStore(named) ? Path.GetFullPath(named) : throw new HolepunchException(HolepunchErrors.StorageEmpty, $"{named} is not a store of this tool. Check the path."), visit);
            return;
        }

        foreach (var path in DefaultStores.All().Where(path => path != except?.Invoke()))
        {
            try
            {
                await VisitAsync(path, visit);
            }
            catch (HolepunchException error)
            {
                IsComplete = false;
                run.Output.Warn($"Passed over: {error.Message}");
            }
        }
    }

    private static long SizeOf(string path) => new DirectoryInfo(path).EnumerateFiles("*", SearchOption.AllDirectories).Sum(file => file.Length);

    private async Task VisitAsync(string path, Func<Corestore, string, Task> visit)
    {
        using var status = new ProgressDisplay(run.Output, "Going through a store...");
        var before = SizeOf(path);
        await using (var store = await Corestore.OpenAsync(path, new() { LoggerFactory = run.LoggerFactory }, run.Token))
            await visit(store, path);
        _shrinkage += before - SizeOf(path);
    }
}
