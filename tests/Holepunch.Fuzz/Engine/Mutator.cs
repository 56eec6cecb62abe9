using System.Text;
using Holepunch.Encodings;

namespace Holepunch.Fuzz;

/// <summary>Damages inputs in the ways that tend to upset decoders.</summary>
internal sealed class Mutator(Random random, Target target)
{
    private const int MaxSize = 32 * 1024;

    private static readonly ulong[] Edges =
    [
        0, 1, 2, 0x7f, 0xfc, 0xff, 0x400, 0xffff, 15 << 20, 1 << 24, 1 << 28, int.MaxValue, uint.MaxValue,
        1ul << 39, 1ul << 40, 1ul << 41, 1ul << 52, Compact.MaxValue, (1ul << 56) - 1, 1ul << 62, long.MaxValue, ulong.MaxValue,
    ];

    public Input Mutate(Input input, Input donor)
    {
        var parts = input.Parts.ToList();
        for (var left = 1 << random.Next(random.Next(4) + 1); left > 0; left--)
        {
            // The last part is often the one that points at the others.
            var index = target.IsSequence && random.Next(4) == 0 ? parts.Count - 1 : random.Next(parts.Count);
            var donated = Pick(donor.Parts);
            if (target.IsSequence && random.Next(6) == 0)
                Rearrange(parts, index, donated);
            else
                parts[index] = Edit(parts[index], donated);
        }

        return parts.Sum(part => part.Length + 8) <= MaxSize ? new([.. parts]) : input;
    }

    private static byte[] Varint(ulong value) => value < 0x80 ? [(byte)value] : [(byte)(value | 0x80), .. Varint(value >> 7)];

    private static int DigitsAt(byte[] bytes, int at) => bytes.Skip(at).TakeWhile(code => char.IsAsciiDigit((char)code)).Count();

    private void Rearrange(List<byte[]> parts, int index, byte[] donated)
    {
        var other = random.Next(parts.Count);
        switch (random.Next(5))
        {
            case 0 when parts.Count > 1:
                parts.RemoveAt(index);
                break;
            case 1:
                parts.RemoveRange(index + 1, parts.Count - index - 1);
                break;
            case 2:
                (parts[index], parts[other]) = (parts[other], parts[index]);
                break;
            case 3:
                parts.InsertRange(other, Enumerable.Repeat(parts[index], 1 + random.Next(4)));
                break;
            default:
                parts.Insert(other, donated);
                break;
        }
    }

    private byte[] Edit(byte[] bytes, byte[] donated)
    {
        // Flags and counts cluster at the start, ahead of keys and payloads.
        var at = random.Next((random.Next(3) == 0 ? Math.Min(bytes.Length, 16) : bytes.Length) + 1);
        var (old, span) = (bytes.ElementAtOrDefault(at), Math.Min(bytes.Length - at, 1 + random.Next(1 << random.Next(7))));
        return random.Next(target.Words.Count > 0 ? 18 : 13) switch
        {
            0 => Replace(1, [(byte)(old ^ (1 << random.Next(8)))]),
            1 => Replace(1, [(byte)random.Next(256)]),
            2 => Replace(1, [(byte)random.Next(8)]),
            3 => Replace(1, [(byte)(old + random.Next(-4, 5))]),
            4 or 5 => Replace(1, CompactNumber(Edge())),
            6 => Replace(1, Varint(Edge())),
            7 => Overwrite(BitConverter.GetBytes(Edge())[..(2 << random.Next(3))]),
            8 => Replace(span, []),
            9 => bytes[..at],
            10 => Replace(0, Repeat(bytes[at..(at + span)])),
            11 => Overwrite(Slice(donated)),
            12 => Replace(random.Next(2) * span, Slice(donated)),
            13 => ReplaceDigits(),
            14 => Replace(0, Repeat(Encoding.UTF8.GetBytes(Pick(target.Words)))),
            _ => Replace(random.Next(2) * span, Encoding.UTF8.GetBytes(Pick(target.Words))),
        };

        byte[] Replace(int count, byte[] with) => [.. bytes.AsSpan(0, at), .. with, .. bytes.AsSpan(Math.Min(bytes.Length, at + count))];

        byte[] Overwrite(byte[] with) => Replace(with.Length, with);

        byte[] ReplaceDigits()
        {
            at += Math.Max(0, bytes.AsSpan(at).IndexOfAnyInRange((byte)'0', (byte)'9'));
            return Replace(DigitsAt(bytes, at), Encoding.ASCII.GetBytes($"{(long)Edge()}"));
        }
    }

    // Numbers beyond the format's range are wanted too, so this cannot use the product's writer.
    private static byte[] CompactNumber(ulong value) => value switch
    {
        <= 0xfc => [(byte)value],
        <= ushort.MaxValue => [0xfd, .. BitConverter.GetBytes((ushort)value)],
        <= uint.MaxValue => [0xfe, .. BitConverter.GetBytes((uint)value)],
        _ => [0xff, .. BitConverter.GetBytes(value)],
    };

    private ulong Edge() => Pick(Edges) + (ulong)(random.Next(2) * random.Next(-2, 3));

    private byte[] Repeat(byte[] bytes) => [.. Enumerable.Repeat(bytes, 1 + random.Next(1 << random.Next(9))).SelectMany(copy => copy)];

    private byte[] Slice(byte[] bytes)
    {
        var start = random.Next(bytes.Length + 1);
        return bytes[start..random.Next(start, bytes.Length + 1)];
    }

    private T Pick<T>(IReadOnlyList<T> items) => items[random.Next(items.Count)];
}
