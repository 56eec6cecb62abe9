using System.Threading.Channels;

namespace Holepunch.Nodes;

/// <summary>Collects the paths that change in a folder. Where the system cannot tell, it asks for full scans instead.</summary>
internal sealed class FolderWatcher : IDisposable
{
    private const int MaxPaths = 1000;
    private static readonly TimeSpan Settling = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan PollInterval = TimeSpan.FromSeconds(5);

    private readonly Lock _gate = new();
    private readonly Channel<bool> _signal = Channel.CreateBounded<bool>(1);
    private readonly FileSystemWatcher _watcher = new() { IncludeSubdirectories = true };
    private readonly TimeProvider _time;
    private HashSet<string>? _changed = [];
    private ITimer? _poll;
    private bool _isDisposed;

    public FolderWatcher(string folder, Func<string, bool> ignores, TimeProvider time)
    {
        _time = time;
        _watcher.NotifyFilter |= NotifyFilters.Attributes | NotifyFilters.Size;
        _watcher.Created += OnChange;
        _watcher.Changed += OnChange;
        _watcher.Deleted += OnChange;
        _watcher.Renamed += OnChange;
        _watcher.Error += (_, error) => OnError(error.GetException());
        try
        {
            _watcher.Path = folder;
            _watcher.EnableRaisingEvents = true;
        }
        catch (Exception error) when (error is IOException or ArgumentException)
        {
            OnError(error);
        }

        void OnChange(object sender, FileSystemEventArgs change)
        {
            string[] paths = change is RenamedEventArgs renamed ? [renamed.OldFullPath, change.FullPath] : [change.FullPath];
            foreach (var path in paths.Select(path => FolderPath.Within(folder, path)))
            {
                if (path is null || !DrivePath.IsNormal(path))
                    Note(null);
                else if (!ignores(path))
                    Note(path);
            }
        }
    }

    /// <summary>Waits for changes, and a moment more for those that come with them. Null means that anything may have changed.</summary>
    public async Task<IReadOnlyCollection<string>?> NextAsync(CancellationToken cancellationToken)
    {
        await _signal.Reader.WaitToReadAsync(cancellationToken).ConfigureAwait(false);
        await Task.Delay(Settling, _time, cancellationToken).ConfigureAwait(false);
        lock (_gate)
        {
            _signal.Reader.TryRead(out _);
            (var changed, _changed) = (_changed, []);
            return changed;
        }
    }

    public void Dispose()
    {
        _watcher.Dispose();
        lock (_gate)
        {
            _isDisposed = true;
            _poll?.Dispose();
        }
    }

    private void Note(string? path)
    {
        lock (_gate)
        {
            if (path is null || _changed?.Count >= MaxPaths)
                _changed = null;
            else
                _changed?.Add(path);
            _signal.Writer.TryWrite(true);
        }
    }

    // An overflow lost some events. Anything else, such as running out of watches, will go on losing them.
    private void OnError(Exception error)
    {
        Note(null);
        lock (_gate)
        {
            if (error is not InternalBufferOverflowException && !_isDisposed)
                _poll ??= _time.CreateTimer(_ => Note(null), null, PollInterval, PollInterval);
        }
    }
}
