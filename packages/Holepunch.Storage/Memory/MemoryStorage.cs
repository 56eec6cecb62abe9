using System.Buffers;

namespace Holepunch.Storage;

/// <summary>Storage that lasts as long as this object: for tests and throwaway peers. Disposing it keeps the content.</summary>
public sealed class MemoryStorage : IStorage
{
    private readonly Lock _gate = new();
    private readonly Dictionary<Topic, Core> _cores = [];
    private readonly Core _settings;
    private List<Action>? _held;

    /// <summary>Makes an empty store.</summary>
    public MemoryStorage() => _settings = new(this, default);

    /// <inheritdoc/>
    public bool Contains(Topic discoveryKey)
    {
        lock (_gate)
            return _cores.TryGetValue(discoveryKey, out var core) && core.Exists;
    }

    /// <inheritdoc/>
    public IReadOnlyList<Topic> ListCores()
    {
        lock (_gate)
            return [.. _cores.Where(pair => pair.Value.Exists).Select(pair => pair.Key)];
    }

    /// <inheritdoc/>
    public ICoreStorage OpenCore(Topic discoveryKey)
    {
        lock (_gate)
            return _cores.TryGetValue(discoveryKey, out var core) ? core : _cores[discoveryKey] = new(this, discoveryKey);
    }

    /// <inheritdoc/>
    public byte[]? ReadSetting(string name) => _settings.ReadUserData(name);

    /// <inheritdoc/>
    public IReadOnlyList<KeyValuePair<string, byte[]>> ListSettings(string prefix) => _settings.ListUserData(prefix);

    /// <inheritdoc/>
    public Task WriteSettingAsync(string name, byte[]? value) => _settings.WriteAsync(WriteBatch.ForUserData(name, value));

    /// <inheritdoc/>
    public Task WriteAsync(IReadOnlyList<(ICoreStorage Core, WriteBatch Batch)> batches)
    {
        var writes = batches.Select(write => (Core: (Core)write.Core, write.Batch)).ToList();
        return RunAsync(() => writes.ForEach(write => write.Core.Apply(write.Batch)));
    }

    /// <inheritdoc/>
    public Task FlushAsync() => RunAsync(static () => { });

    /// <inheritdoc/>
    public Task SuspendWritesAsync()
    {
        lock (_gate)
            _held ??= [];
        return Task.CompletedTask;
    }

    /// <inheritdoc/>
    public void ResumeWrites()
    {
        lock (_gate)
        {
            _held?.ForEach(write => write());
            _held = null;
        }
    }

    /// <inheritdoc/>
    public Task CompactAsync(CancellationToken cancellationToken = default) => Task.CompletedTask;

    /// <inheritdoc/>
    public ValueTask DisposeAsync()
    {
        ResumeWrites();
        return ValueTask.CompletedTask;
    }

    private Task RunAsync(Action write)
    {
        lock (_gate)
        {
            if (_held is null)
            {
                write();
                return Task.CompletedTask;
            }

            var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            _held.Add(write + done.SetResult);
            return done.Task;
        }
    }

    private sealed class Core(MemoryStorage store, Topic discoveryKey) : ICoreStorage
    {
        private readonly Dictionary<long, byte[]> _blocks = [];
        private readonly Dictionary<(RecordKind Kind, long Index), byte[]> _records = [];
        private readonly Dictionary<string, byte[]> _userData = [];

        public bool Exists { get; private set; }

        public bool TryReadBlock(long index, IBufferWriter<byte> destination)
        {
            byte[]? block;
            lock (store._gate)
                block = _blocks.GetValueOrDefault(index);
            if (block is null)
                return false;

            block.CopyTo(destination.GetSpan(block.Length));
            destination.Advance(block.Length);
            return true;
        }

        public byte[]? ReadRecord(RecordKind kind, long index)
        {
            lock (store._gate)
                return _records.GetValueOrDefault((kind, index))?.ToArray();
        }

        public IReadOnlyList<KeyValuePair<long, byte[]>> ListRecords(RecordKind kind)
        {
            lock (store._gate)
                return [.. _records.Where(pair => pair.Key.Kind == kind).Select(pair => KeyValuePair.Create(pair.Key.Index, pair.Value.ToArray())).OrderBy(pair => pair.Key)];
        }

        public byte[]? ReadUserData(string name)
        {
            lock (store._gate)
                return _userData.GetValueOrDefault(name)?.ToArray();
        }

        public IReadOnlyList<KeyValuePair<string, byte[]>> ListUserData(string prefix)
        {
            lock (store._gate)
                return [.. _userData.Where(pair => pair.Key.StartsWith(prefix, StringComparison.Ordinal)).Select(pair => KeyValuePair.Create(pair.Key, pair.Value.ToArray()))];
        }

        public long MeasureSize()
        {
            lock (store._gate)
                return _blocks.Values.Concat(_records.Values).Sum(value => value.LongLength);
        }

        public Task WriteAsync(WriteBatch batch) => store.RunAsync(() => Apply(batch));

        public Task DeleteAsync() => store.RunAsync(() => store._cores.Remove(discoveryKey));

        public void Apply(WriteBatch batch)
        {
            Exists = true;
            foreach (var (start, end) in batch.DeletedBlocks)
            {
                foreach (var index in _blocks.Keys.Where(index => index >= start && index < end))
                    _blocks.Remove(index);
            }

            foreach (var (kind, start) in batch.DeletedRecords)
            {
                foreach (var key in _records.Keys.Where(key => key.Kind == kind && key.Index >= start))
                    _records.Remove(key);
            }

            foreach (var (index, value) in batch.Blocks)
                _blocks[index] = value.ToArray();
            foreach (var (kind, index, value) in batch.Records)
                Set(_records, (kind, index), value);
            foreach (var (name, value) in batch.UserData)
                Set(_userData, name, value);
        }

        private static void Set<TKey>(Dictionary<TKey, byte[]> values, TKey key, byte[]? value)
            where TKey : notnull
        {
            if (value is null)
                values.Remove(key);
            else
                values[key] = [.. value];
        }
    }
}
