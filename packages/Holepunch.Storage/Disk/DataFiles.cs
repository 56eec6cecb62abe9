using Microsoft.Win32.SafeHandles;

namespace Holepunch.Storage;

/// <summary>The append-only files that hold large blocks. Any thread reads; only the commit thread writes and deletes.</summary>
internal sealed class DataFiles(string folder) : IDisposable
{
    private const int MaxOpenFiles = 64;
    private const FileShare Sharing = FileShare.ReadWrite | FileShare.Delete;

    private readonly Lock _gate = new();
    private readonly OrderedDictionary<DataFile, (FileStream Stream, SafeFileHandle Handle)> _open = [];
    private readonly HashSet<DataFile> _unflushed = [];
    private bool _createdFile;

    public List<DataFile> List() =>
        [.. Directory.EnumerateFiles(folder).Select(path => DataFile.Parse(Path.GetFileName(path))).OfType<DataFile>().OrderBy(file => (file.Core, file.Segment))];

    public long SizeOf(DataFile file) => new FileInfo(PathOf(file)) is { Exists: true } info ? info.Length : 0;

    /// <summary>Fills <paramref name="block"/>, or returns false if the file ends before it does.</summary>
    public bool TryRead(long core, long position, Span<byte> block)
    {
        var segment = DataFile.At(core, position);
        using var file = Borrow(segment, FileMode.Open);
        for (var offset = position - segment.Start; !block.IsEmpty;)
        {
            var read = RandomAccess.Read(file.Handle, block, offset);
            if (read == 0)
                return false;
            block = block[read..];
            offset += read;
        }

        return true;
    }

    /// <summary>Writes blocks that follow each other in one file.</summary>
    public void Write(long core, long position, IReadOnlyList<ReadOnlyMemory<byte>> blocks)
    {
        var segment = DataFile.At(core, position);
        using var file = Borrow(segment, FileMode.OpenOrCreate);
        RandomAccess.Write(file.Handle, blocks, position - segment.Start);
        Writeback.Start(file.Handle);
        _unflushed.Add(segment);
        _createdFile |= DataFile.IsStart(position);
    }

    /// <summary>Carries what was written to the disk, which must happen before any row points at it.</summary>
    public void Flush()
    {
        foreach (var segment in _unflushed)
        {
            using var file = Borrow(segment, FileMode.Open);
            RandomAccess.FlushToDisk(file.Handle);
        }

        _unflushed.Clear();
        if (_createdFile)
            PrivateFiles.FlushFolder(folder);
        _createdFile = false;
    }

    public void Delete(DataFile file)
    {
        lock (_gate)
        {
            if (_open.Remove(file, out var open))
                open.Stream.Dispose();
            _unflushed.Remove(file);
            File.Delete(PathOf(file));
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            foreach (var file in _open.Values)
                file.Stream.Dispose();
            _open.Clear();
        }
    }

    private string PathOf(DataFile file) => Path.Combine(folder, file.Name);

    private Loan Borrow(DataFile segment, FileMode mode)
    {
        lock (_gate)
        {
            if (!_open.TryGetValue(segment, out var file))
            {
                if (_open.Count == MaxOpenFiles)
                {
                    _open.GetAt(0).Value.Stream.Dispose();
                    _open.RemoveAt(0);
                }

                var stream = mode == FileMode.Open
                    ? new(PathOf(segment), mode, FileAccess.ReadWrite, Sharing, bufferSize: 0)
                    : PrivateFiles.Open(PathOf(segment), mode, Sharing);
                // Asking a stream for its handle costs a system call each time.
                _open[segment] = file = (stream, stream.SafeFileHandle);
            }

            return new(file.Handle);
        }
    }

    /// <summary>Keeps a file open while it is in use, even if it is evicted meanwhile.</summary>
    private readonly struct Loan : IDisposable
    {
        public Loan(SafeFileHandle handle)
        {
            var added = false;
            Handle = handle;
            Handle.DangerousAddRef(ref added);
        }

        public SafeFileHandle Handle { get; }

        public void Dispose() => Handle.DangerousRelease();
    }
}
