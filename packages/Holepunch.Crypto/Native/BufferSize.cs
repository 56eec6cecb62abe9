using System.Runtime.CompilerServices;

namespace Holepunch.Cryptography;

/// <summary>The checks that keep native code inside its buffers.</summary>
internal static class BufferSize
{
    public static void Require(ReadOnlySpan<byte> buffer, int size, [CallerArgumentExpression(nameof(buffer))] string? name = null)
    {
        if (buffer.Length != size)
            throw new ArgumentException($"Expected {size} bytes, not {buffer.Length}.", name);
    }
}
