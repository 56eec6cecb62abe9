using System.Runtime.CompilerServices;
using Holepunch.Cores;

namespace Holepunch;

/// <summary>Reads and writes a core in bulk, and as typed values.</summary>
public static class HypercoreExtensions
{
    /// <summary>Reads a range of blocks in order, fetching ahead.</summary>
    /// <param name="core">The core.</param>
    /// <param name="start">The first block.</param>
    /// <param name="end">The block to stop before; by default the length at the start. <see cref="long.MaxValue"/> follows the core live.</param>
    /// <param name="options">How to wait for blocks that are known to exist. The wait for new ones has no timeout.</param>
    /// <param name="cancellationToken">Ends the reading.</param>
    public static async IAsyncEnumerable<ReadOnlyMemory<byte>> ReadAllAsync(
        this Hypercore core, long start = 0, long? end = null, ReadOptions? options = null, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(core);
        ArgumentOutOfRangeException.ThrowIfNegative(start);
        ArgumentOutOfRangeException.ThrowIfLessThan(end ?? start, start, nameof(end));
        var stop = end ?? core.Length;
        using var readAhead = new ReadAhead(core, options);
        for (var index = start; index < stop; index++)
        {
            if (stop == long.MaxValue && index >= core.Length)
                await core.WaitForLengthAsync(index + 1, cancellationToken).ConfigureAwait(false);
            readAhead.Reached(index, stop);
            yield return await core.GetAsync(index, options, cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>Appends a value as one block, and returns the new length.</summary>
    public static Task<long> AppendAsync<T>(this Hypercore core, T value, ValueEncoding<T> encoding)
    {
        ArgumentNullException.ThrowIfNull(core);
        ArgumentNullException.ThrowIfNull(encoding);
        return core.AppendAsync(encoding.Encode(value).ToArray());
    }

    /// <summary>Reads a block as a value, fetching it if need be.</summary>
    public static async ValueTask<T> GetAsync<T>(this Hypercore core, long index, ValueEncoding<T> encoding, ReadOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(core);
        ArgumentNullException.ThrowIfNull(encoding);
        return encoding.Decode(await core.GetAsync(index, options, cancellationToken).ConfigureAwait(false));
    }

    /// <summary>Reads a range of blocks as values, as <see cref="ReadAllAsync(Hypercore, long, long?, ReadOptions?, CancellationToken)"/> does.</summary>
    public static IAsyncEnumerable<T> ReadAllAsync<T>(
        this Hypercore core, ValueEncoding<T> encoding, long start = 0, long? end = null, ReadOptions? options = null, CancellationToken cancellationToken = default) =>
        core.ReadAllAsync(start, end, options, cancellationToken).Select((encoding ?? throw new ArgumentNullException(nameof(encoding))).Decode);

    /// <summary>Fetches some blocks, waiting for peers as long as the token allows.</summary>
    public static Task DownloadAsync(this Hypercore core, IEnumerable<long> indexes, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(core);
        var runs = new List<(long Start, long End)>();
        foreach (var index in indexes.Order())
        {
            if (runs is [.., var last] && index <= last.End)
                runs[^1] = (last.Start, index + 1);
            else
                runs.Add((index, index + 1));
        }

        return Task.WhenAll(runs.Select(run => core.DownloadAsync(run.Start, run.End, cancellationToken)));
    }

    /// <summary>The blocks as one seekable run of bytes, as long as the core is now. It is for one thread at a time.</summary>
    public static Stream OpenRead(this Hypercore core, ReadOptions? options = null) => new CoreReadStream((core ?? throw new ArgumentNullException(nameof(core))).Snapshot(), options);

    /// <summary>A stream whose every write appends one block, or several if it is too large for one.</summary>
    public static Stream OpenWrite(this Hypercore core) => new CoreWriteStream(core ?? throw new ArgumentNullException(nameof(core)));

    /// <summary>Fills this core's prologue with the blocks of it that <paramref name="source"/> stores.</summary>
    /// <exception cref="HolepunchException">The source does not start with the prologue.</exception>
    public static Task CopyPrologueAsync(this Hypercore core, Hypercore source, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(core);
        ArgumentNullException.ThrowIfNull(source);
        core.State.ThrowIfClosed();
        source.State.ThrowIfClosed();
        return PrologueCopier.CopyAsync(source.State.Core, core.State.Core, cancellationToken);
    }
}
