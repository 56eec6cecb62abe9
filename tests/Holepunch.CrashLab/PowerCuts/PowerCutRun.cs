using System.Runtime.InteropServices;
using Holepunch.Storage;

namespace Holepunch.CrashLab;

/// <summary>
/// Writes to a real store, at times with a peer looking on. Just before each sync, when the most is at stake, it takes an
/// image of what a power cut could leave; then it opens every image.
/// </summary>
internal sealed class PowerCutRun(string folder, Random random, bool diskLies)
{
    // The first images are taken while the store is being created.
    private const int CutsPerStore = 60;

    private static PowerCutRun _current;

    private readonly Lock _gate = new();
    private readonly VolatileDisk _disk = new(Path.Combine(folder, "store"));
    private readonly Random _tearing = new(random.Next());
    private readonly List<(string Path, (long Fork, long Length) Promised, Seed PrimaryKey)> _images = [];
    private readonly HashSet<(long Fork, long Length)> _states = [(0, 0)];
    private (long Fork, long Length) _flushed;
    private Seed _primaryKey;
    private Hypercore _peer;

    public static async Task<string> RunAsync(string folder, int cuts, int seed, bool diskLies)
    {
        HookSyncs(Path.Combine(folder, "hook.so"));
        var (random, blocks) = (new Random(seed), 0L);
        for (var done = 0; done < cuts; done += CutsPerStore)
        {
            var scratch = Directory.CreateDirectory(Path.Combine(folder, $"{done}"));
            var (run, count) = (new PowerCutRun(scratch.FullName, random, diskLies), Math.Min(CutsPerStore, cuts - done));
            await run.WriteAsync(count);
            for (var cut = 0; cut < count; cut++)
            {
                try
                {
                    blocks += await run.CheckAsync(cut);
                }
                catch (Exception error)
                {
                    throw new InvalidOperationException($"After cut {done + cut}: {error.Message}", error);
                }
            }

            scratch.Delete(recursive: true);
        }

        return $"{cuts} power cuts, {blocks} blocks verified";
    }

    private static unsafe void HookSyncs(string library) =>
        ((delegate* unmanaged<delegate* unmanaged<int, void>, void>)NativeLibrary.GetExport(NativeLibrary.Load(library), "on_sync"))(&OnSync);

    [UnmanagedCallersOnly]
    private static void OnSync(int descriptor) => _current?.BeforeSync(new FileInfo($"/proc/self/fd/{descriptor}").LinkTarget);

    private static (long Fork, long Length) Later((long, long) one, (long, long) other) => one.CompareTo(other) >= 0 ? one : other;

    private async Task WriteAsync(int cuts)
    {
        _current = this;
        await using (var store = await Corestore.OpenAsync(Path.Combine(folder, "store")))
        {
            _primaryKey = store.PrimaryKey;
            var log = await store.GetAsync("log");
            await using var peer = _peer = await Hypercore.OpenAsync(new MemoryStorage(), new() { Key = log.Key });
            while (_images.Count < cuts)
                await (random.Next(2) == 0 ? StepsAsync(store, log) : WatchedStepsAsync(store, log));
        }

        _current = null;
    }

    private async Task WatchedStepsAsync(Corestore store, Hypercore log)
    {
        var (near, far) = SecretStream.CreatePair();
        await using (near)
        await using (far)
        {
            log.Replicate(near);
            _peer.Replicate(far);
            await _peer.WaitForPeerAsync();
            await StepsAsync(store, log);
        }
    }

    private async Task StepsAsync(Corestore store, Hypercore log)
    {
        for (var steps = random.Next(1, 8); steps > 0; steps--)
        {
            await LogWork.StepAsync(store, log, random, static _ => { });
            var state = (log.Fork, log.Length);
            _states.Add(state);
            if (random.Next(10) > 0)
                continue;

            await store.FlushAsync();
            lock (_gate)
                _flushed = state;
        }
    }

    private void BeforeSync(string path)
    {
        lock (_gate)
        {
            var image = Path.Combine(folder, $"image-{_images.Count}");
            _disk.Cut(image, _tearing);
            // The pause lets a peer that was told too early show it.
            Thread.Sleep(2);
            _images.Add((image, Later(_flushed, Seen()), _primaryKey));
            if (!diskLies || _images.Count < 12)
                _disk.Sync(path);
        }
    }

    private (long Fork, long Length) Seen()
    {
        var fork = _peer?.Fork ?? 0;
        var length = _peer?.Length ?? 0;
        return fork == (_peer?.Fork ?? 0) ? (fork, length) : Seen();
    }

    private async Task<long> CheckAsync(int cut)
    {
        var (path, promised, primaryKey) = _images[cut];
        await using var store = await Corestore.OpenAsync(path);
        Check.That(primaryKey is null || store.PrimaryKey.Equals(primaryKey), "the primary key was lost");
        var log = await store.GetAsync("log");
        var state = (log.Fork, log.Length);
        Check.That(_states.Contains(state), $"the log is at {state}, where it never was");
        Check.That(Later(state, promised) == state, $"the log is at {state}, but {promised} was flushed or seen by the peer");

        // Whatever was torn must not get in the way of further writes.
        await log.AppendAsync([.. Enumerable.Range(0, 6).Select(i => LogWork.Block(log.Length + i))]);
        return await LogWork.CheckAsync(store);
    }
}
