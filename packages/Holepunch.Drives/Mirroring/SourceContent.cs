using System.Buffers;

namespace Holepunch.Drives;

/// <summary>A source file as the target is to get it: counted for progress, then transformed.</summary>
internal sealed class SourceContent : IAsyncDisposable
{
    private const int ChunkSize = 64 * 1024;

    private readonly Stack<Stream> _layers = new(2);

    public Stream Stream => _layers.Peek();

    public static async ValueTask<SourceContent> OpenAsync(Drive source, DriveEntry entry, MirrorOptions options, Tally tally, CancellationToken cancellationToken)
    {
        var content = new SourceContent();
        content._layers.Push(new CountedStream(await source.OpenReadAsync(entry, cancellationToken).ConfigureAwait(false), tally));
        try
        {
            foreach (var transformer in options.Transformers)
                content._layers.Push(transformer(entry.Path, content.Stream) ?? content.Stream);
            return content;
        }
        catch
        {
            await content.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    /// <summary>Reads until the first difference. A target that cannot be read counts as different.</summary>
    public async ValueTask<bool> MatchesAsync(Drive target, DriveEntry entry, CancellationToken cancellationToken)
    {
        var (buffer, isReadingSource) = (ArrayPool<byte>.Shared.Rent(2 * ChunkSize), false);
        try
        {
            var other = await target.OpenReadAsync(entry, cancellationToken).ConfigureAwait(false);
            await using var scope = other.ConfigureAwait(false);
            for (int ours = ChunkSize, theirs; ours == ChunkSize;)
            {
                isReadingSource = true;
                ours = await Stream.ReadAtLeastAsync(buffer.AsMemory(0, ChunkSize), ChunkSize, throwOnEndOfStream: false, cancellationToken).ConfigureAwait(false);
                isReadingSource = false;
                theirs = await other.ReadAtLeastAsync(buffer.AsMemory(ChunkSize, ChunkSize), ChunkSize, throwOnEndOfStream: false, cancellationToken).ConfigureAwait(false);
                if (!buffer.AsSpan(0, ours).SequenceEqual(buffer.AsSpan(ChunkSize, theirs)))
                    return false;
            }

            return true;
        }
        catch (DriveEntryException) when (!isReadingSource)
        {
            return false;
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }

    public async ValueTask DisposeAsync()
    {
        while (_layers.TryPop(out var layer))
            await layer.DisposeAsync().ConfigureAwait(false);
    }

    private sealed class CountedStream(Stream inner, Tally tally) : DriveReadStream(inner.Length)
    {
        protected override async ValueTask<int> ReadAtAsync(long position, Memory<byte> buffer, CancellationToken cancellationToken)
        {
            inner.Position = position;
            var read = await inner.ReadAsync(buffer, cancellationToken).ConfigureAwait(false);
            tally.Reach(position + read);
            return read;
        }

        protected override void Release() => inner.Dispose();
    }
}
