using System.Buffers;

namespace Holepunch.Storage;

/// <summary>Storage that lasts as long as this object: for tests and throwaway peers. Disposing it keeps the content.</summary>
public sealed class MemoryStorage : IStorage
{
    private readonly Lock _gate = new();
    private readonly Dictionary<Topic, Core> _cores = [];
    private readonly Dictionary<string, byte[]> _settings = [];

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
            return _cores.TryGetValue(discoveryKey, out var core) ? core : _cores[discoveryKey] = new(_gate);
    }

    /// <inheritdoc/>
    public byte[]? ReadSetting(string name)
    {
        lock (_gate)
            return _settings.GetValueOrDefault(name)?.ToArray();
    }

    /// <inheritdoc/>
    public Task WriteSettingAsync(string name, byte[] value)
    {
        lock (_gate)
            _settings[name] = [.. value];
        return Task.CompletedTask;
    }

    /// <inheritdoc/>
    public Task FlushAsync() => Task.CompletedTask;

    /// <inheritdoc/>
    public ValueTask DisposeAsync() => ValueTask.CompletedTask;

    private sealed class Core(Lock gate) : ICoreStorage
    {
        private readonly Dictionary<long, byte[]> _blocks = [];
        private readonly Dictionary<(RecordKind Kind, long Index), byte[]> _records = [];
        private readonly Dictionary<string, byte[]> _userData = [];

        public bool Exists { get; private set; }

        public bool TryReadBlock(long index, IBufferWriter<byte> destination)
        {
            byte[]? block;
            lock (gate)
                block = _blocks.GetValueOrDefault(index);
            if (block is null)
                return false;

            block.CopyTo(destination.GetSpan(block.Length));
            destination.Advance(block.Length);
            return true;
        }

        public byte[]? ReadRecord(RecordKind kind, long index)
        {
            lock (gate)
                return _records.GetValueOrDefault((kind, index))?.ToArray();
        }

        public IReadOnlyList<KeyValuePair<long, byte[]>> ListRecords(RecordKind kind)
        {
            lock (gate)
                return [.. _records.Where(pair => pair.Key.Kind == kind).Select(pair => KeyValuePair.Create(pair.Key.Index, pair.Value.ToArray())).OrderBy(pair => pair.Key)];
        }

        public byte[]? ReadUserData(string name)
        {
            lock (gate)
                return _userData.GetValueOrDefault(name)?.ToArray();
        }

        public IReadOnlyList<KeyValuePair<string, byte[]>> ListUserData(string prefix)
        {
            lock (gate)
                return [.. _userData.Where(pair => pair.Key.StartsWith(prefix, StringComparison.Ordinal)).Select(pair => KeyValuePair.Create(pair.Key, pair.Value.ToArray()))];
        }

        public Task WriteAsync(WriteBatch batch)
        {
            lock (gate)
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

            return Task.CompletedTask;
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
