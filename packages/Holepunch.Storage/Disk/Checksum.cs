using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace Holepunch.Storage;

internal static class Checksum
{
    /// <summary>The CRC-32C of a row's id and then its bytes, so that sound bytes in the wrong place fail too.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Of(long rowId, ReadOnlySpan<byte> value)
    {
        var crc = BitOperations.Crc32C(uint.MaxValue, (ulong)rowId);
        for (; value.Length >= sizeof(ulong); value = value[sizeof(ulong)..])
            crc = BitOperations.Crc32C(crc, BinaryPrimitives.ReadUInt64LittleEndian(value));
        foreach (var rest in value)
            crc = BitOperations.Crc32C(crc, rest);
        return (int)~crc;
    }
}
