using System.Buffers;
using System.Runtime.InteropServices;

namespace Holepunch.Networking;

/// <summary>Part of a pooled array. The last part of an array brings the duty to return it.</summary>
internal record struct Chunk(byte[] Array, int Offset, int Length, bool IsLast);

/// <summary>The written bytes that are not yet acknowledged, left in the arrays they were written to.</summary>
internal sealed class SendBuffer
{
    private readonly List<(long Position, Chunk Chunk)> _chunks = [];
    private int _first;
    private int _lastRead;

    /// <summary>How many bytes have ever been appended.</summary>
    public long End { get; private set; }

    public void Append(Chunk chunk)
    {
        if (_first < _chunks.Count && _chunks[^1].Chunk.Array == chunk.Array)
        {
            ref var previous = ref CollectionsMarshal.AsSpan(_chunks)[^1].Chunk;
            previous.Length += chunk.Length;
            previous.IsLast = chunk.IsLast;
        }
        else if (chunk.Length > 0)
        {
            _chunks.Add((End, chunk));
        }
        else
        {
            Recycle(chunk);
        }

        End += chunk.Length;
    }

    public void CopyTo(long position, Span<byte> destination)
    {
        var chunks = CollectionsMarshal.AsSpan(_chunks);
        while (!destination.IsEmpty)
        {
            // Reads are nearly always consecutive, so walking from the last one beats a search.
            _lastRead = Math.Max(_lastRead, _first);
            while (position < chunks[_lastRead].Position)
                _lastRead--;
            while (position >= chunks[_lastRead].Position + chunks[_lastRead].Chunk.Length)
                _lastRead++;

            var (start, chunk) = chunks[_lastRead];
            var skip = (int)(position - start);
            var length = Math.Min(chunk.Length - skip, destination.Length);
            chunk.Array.AsSpan(chunk.Offset + skip, length).CopyTo(destination);
            destination = destination[length..];
            position += length;
        }
    }

    /// <summary>Lets go of the chunks that lie wholly before <paramref name="position"/>.</summary>
    public void Release(long position)
    {
        for (; _first < _chunks.Count && _chunks[_first].Position + _chunks[_first].Chunk.Length <= position; _first++)
            Recycle(_chunks[_first].Chunk);

        if (_first > _chunks.Count / 2)
        {
            _chunks.RemoveRange(0, _first);
            _lastRead = Math.Max(0, _lastRead - _first);
            _first = 0;
        }
    }

    private static void Recycle(Chunk chunk)
    {
        if (chunk.IsLast)
            ArrayPool<byte>.Shared.Return(chunk.Array);
    }
}
