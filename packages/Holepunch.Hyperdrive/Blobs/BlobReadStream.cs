using Holepunch.Drives;
using Holepunch.Encodings;

namespace Holepunch.Blobs;

/// <summary>Reads a blob one block at a time. The longer a read runs without seeking, the further ahead it fetches.</summary>
internal sealed class BlobReadStream(Hypercore core, BlobLayout layout, string name, ReadOptions? options) : DriveReadStream(layout.Length)
{
    private const int FirstWindow = 4;
    private const int LargestWindow = 256;

    private readonly CompactWriter _block = new((int)Math.Min(layout.Length, Hyperblobs.DefaultBlockSize));
    private CancellationTokenSource? _readAhead;
    private long? _fork;

    // The buffer holds the bytes from _start on, and _next is the ordinal of the block after them.
    private long _start;
    private long _next;
    private long _requestedEnd;
    private int _window;

    protected override async ValueTask<int> ReadAtAsync(long position, Memory<byte> buffer, CancellationToken cancellationToken)
    {
        var isSeek = position < _start || position > _start + _block.Length;
        if (isSeek)
        {
            var found = await FindAsync(position, cancellationToken).ConfigureAwait(false);
            StopReadingAhead();
            _block.Reset();
            (_next, _start) = found;
        }

        while (position >= _start + _block.Length)
        {
            if (!isSeek)
                ReadAhead();
            await LoadNextAsync(cancellationToken).ConfigureAwait(false);
        }

        var count = (int)Math.Min(buffer.Length, _start + _block.Length - position);
        _block.Written.Slice((int)(position - _start), count).CopyTo(buffer.Span);
        return count;
    }

    protected override void Release()
    {
        StopReadingAhead();
        _block.Dispose();
    }

    private async ValueTask LoadNextAsync(CancellationToken cancellationToken)
    {
        if (_next >= layout.Count)
            throw BlobLayout.Mismatch(name);

        _start += _block.Length;
        _block.Reset();
        await core.CopyBlockAsync(layout.IndexOf(_next), _block, options, cancellationToken).ConfigureAwait(false);
        var isWrongSize = layout.Map is { } map && map[(int)_next].ByteLength != _block.Length;
        if (isWrongSize || (_fork ??= core.Fork) != core.Fork)
        {
            _block.Reset();
            throw isWrongSize
                ? BlobLayout.Mismatch(name)
                : new HolepunchException(HolepunchErrors.SnapshotNotAvailable, $"The core {core.Key} was truncated while {DrivePath.Printable(name)} was being read. Read it again.");
        }

        _next++;
    }

    private async ValueTask<(long Ordinal, long Start)> FindAsync(long position, CancellationToken cancellationToken)
    {
        if (layout.Map is not null)
            return layout.Find(position);
        if (position == 0)
            return (0, 0);

        // A seek needs the core's length. Waiting for the likeliest block brings it, and is seldom wasted.
        var id = layout.Id;
        if (core.Length < id.BlockEnd)
            await core.GetAsync(Math.Min(id.BlockOffset + position / Hyperblobs.DefaultBlockSize, id.BlockEnd - 1), options, cancellationToken).ConfigureAwait(false);
        if (core.Length < id.BlockEnd)
            await core.GetAsync(id.BlockEnd - 1, options, cancellationToken).ConfigureAwait(false);
        if (id.ByteOffset + position >= core.ByteLength)
            throw BlobLayout.Mismatch(name);

        var (index, offset) = await core.SeekAsync(id.ByteOffset + position, options, cancellationToken).ConfigureAwait(false);
        return index >= id.BlockOffset && index < id.BlockEnd && offset <= position ? (index - id.BlockOffset, position - offset) : throw BlobLayout.Mismatch(name);
    }

    private void ReadAhead()
    {
        if (options is { LocalOnly: true } || _next + 1 >= layout.Count || _requestedEnd >= layout.Count || _requestedEnd - _next > _window / 2)
            return;

        _window = Math.Clamp(2 * _window, FirstWindow, LargestWindow);
        var from = Math.Max(_requestedEnd, _next + 1);
        _requestedEnd = Math.Min(_next + _window, layout.Count);
        foreach (var (start, end) in layout.Ranges(from, _requestedEnd))
        {
            // Nothing waits for it: the reads themselves bring the timeouts and errors.
            if (!core.Has(start, end))
                _ = core.DownloadAsync(start, end, (_readAhead ??= new()).Token);
        }
    }

    private void StopReadingAhead()
    {
        _readAhead?.Cancel();
        _readAhead?.Dispose();
        (_readAhead, _requestedEnd, _window) = (null, 0, 0);
    }
}
