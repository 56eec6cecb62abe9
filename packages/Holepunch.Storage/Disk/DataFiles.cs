namespace Holepunch.Storage;

/// <summary>
/// The append-only files that hold large blocks. Each core has one space of byte positions, cut into segment files.
/// Any thread reads; only the commit thread writes.
/// </summary>
internal sealed class DataFiles(string folder) : IDisposable
{
    private const long SegmentSize = 256L << 20;
    private const int MaxOpenFiles = 64;

    private readonly Lock _gate = new();
    private readonly OrderedDictionary<(long Core, long Segment), FileStream> _open = [];
    private readonly HashSet<(long Core, long Segment)> _unflushed = [];
    private bool _createdFile;

    /// <summary>Where a block goes when the core's data ends at <paramref name="end"/>: no block spans two files.</summary>
    public static long Place(long end, int size) =>
        end % SegmentSize == 0 || end % SegmentSize + size <= SegmentSize ? end : (end / SegmentSize + 1) * SegmentSize;

    public static bool StartsFile(long position) => position % SegmentSize == 0;

    /// <summary>Fills <paramref name="block"/>, or returns false if the file ends before it does.</summary>
    public bool TryRead(long core, long position, Span<byte> block)
    {
        using var file = Borrow((core, position / SegmentSize), FileMode.Open);
        for (var offset = position % SegmentSize; !block.IsEmpty;)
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
        var segment = (core, position / SegmentSize);
        using var file = Borrow(segment, FileMode.OpenOrCreate);
        RandomAccess.Write(file.Handle, blocks, position % SegmentSize);
        _unflushed.Add(segment);
        _createdFile |= StartsFile(position);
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

    public void Dispose()
    {
        lock (_gate)
        {
            foreach (var file in _open.Values)
                file.Dispose();
            _open.Clear();
        }
    }

    private Loan Borrow((long Core, long Segment) segment, FileMode mode)
    {
        lock (_gate)
        {
            if (!_open.TryGetValue(segment, out var file))
            {
                if (_open.Count == MaxOpenFiles)
                {
                    _open.GetAt(0).Value.Dispose();
                    _open.RemoveAt(0);
                }

                var path = Path.Combine(folder, $"{segment.Core}.{segment.Segment}");
                _open[segment] = file = mode == FileMode.Open
                    ? new(path, mode, FileAccess.ReadWrite, FileShare.ReadWrite, bufferSize: 0)
                    : PrivateFiles.Open(path, mode, FileShare.ReadWrite);
            }

            return new(file);
        }
    }

    /// <summary>Keeps a file open while it is in use, even if it is evicted meanwhile.</summary>
    private readonly struct Loan : IDisposable
    {
        public Loan(FileStream file)
        {
            var added = false;
            Handle = file.SafeFileHandle;
            Handle.DangerousAddRef(ref added);
        }

        public Microsoft.Win32.SafeHandles.SafeFileHandle Handle { get; }

        public void Dispose() => Handle.DangerousRelease();
    }
}
