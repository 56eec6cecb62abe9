using System.Buffers;
using Holepunch.Storage;

namespace Holepunch.Tests;

/// <summary>Memory storage whose writes can fail and whose flushes can be held up.</summary>
internal sealed class FaultyStorage : IStorage
{
    private readonly MemoryStorage _inner = new();
    private readonly System.Collections.Concurrent.ConcurrentDictionary<Topic, Core> _cores = new();
    private int _writesUntilRefusal;

    public bool IsFull { get; set; }

    public Task FlushGate { get; set; } = Task.CompletedTask;

    public void RefuseNextWrite(int after = 0) => Volatile.Write(ref _writesUntilRefusal, after + 1);

    public bool Contains(Topic discoveryKey) => _inner.Contains(discoveryKey);

    public IReadOnlyList<Topic> ListCores() => _inner.ListCores();

    public ICoreStorage OpenCore(Topic discoveryKey) => _cores.GetOrAdd(discoveryKey, key => new(this, _inner.OpenCore(key)));

    public byte[] ReadSetting(string name) => _inner.ReadSetting(name);

    public Task WriteSettingAsync(string name, byte[] value) => _inner.WriteSettingAsync(name, value);

    public IReadOnlyList<KeyValuePair<string, byte[]>> ListSettings(string prefix) => _inner.ListSettings(prefix);

    public async Task WriteAsync(IReadOnlyList<(ICoreStorage Core, WriteBatch Batch)> batches)
    {
        await Task.Yield();
        if (IsFull || Interlocked.Decrement(ref _writesUntilRefusal) == 0)
            throw new HolepunchException(HolepunchErrors.WriteFailed, "The disk is full.");
        await _inner.WriteAsync([.. batches.Select(write => (((Core)write.Core).Inner, write.Batch))]);
    }

    public Task FlushAsync() => FlushGate;

    public Task SuspendWritesAsync() => _inner.SuspendWritesAsync();

    public void ResumeWrites() => _inner.ResumeWrites();

    public Task CompactAsync(CancellationToken cancellationToken = default) => _inner.CompactAsync(cancellationToken);

    public ValueTask DisposeAsync() => default;

    private sealed class Core(FaultyStorage owner, ICoreStorage inner) : ICoreStorage
    {
        public ICoreStorage Inner => inner;

        public bool TryReadBlock(long index, IBufferWriter<byte> destination) => inner.TryReadBlock(index, destination);

        public byte[] ReadRecord(RecordKind kind, long index) => inner.ReadRecord(kind, index);

        public IReadOnlyList<KeyValuePair<long, byte[]>> ListRecords(RecordKind kind) => inner.ListRecords(kind);

        public byte[] ReadUserData(string name) => inner.ReadUserData(name);

        public IReadOnlyList<KeyValuePair<string, byte[]>> ListUserData(string prefix) => inner.ListUserData(prefix);

        public Task WriteAsync(WriteBatch batch) => owner.WriteAsync([(this, batch)]);

        public long MeasureSize() => inner.MeasureSize();

        public Task DeleteAsync() => throw new NotSupportedException();
    }
}
