namespace Holepunch.Encodings;

/// <summary>The z-base-32 alphabet, five bits to a character and without padding.</summary>
internal static class ZBase32
{
    private const string Alphabet = "ybndrfg8ejkmcpqxot1uwisza345h769";

    public static string Encode(ReadOnlySpan<byte> bytes) =>
        string.Create(EncodedLength(bytes.Length), bytes, static (text, source) =>
        {
            for (var i = 0; i < text.Length; i++)
            {
                var (index, shift) = Math.DivRem(i * 5, 8);
                var window = source[index] << 8 | (index + 1 < source.Length ? source[index + 1] : 0);
                text[i] = Alphabet[window >> (11 - shift) & 31];
            }
        });

    /// <summary>Fills all of <paramref name="bytes"/>. Spare bits in the last character are ignored, as in JavaScript.</summary>
    public static bool TryDecode(ReadOnlySpan<char> text, Span<byte> bytes)
    {
        if (text.Length != EncodedLength(bytes.Length))
            return false;

        int pending = 0, pendingBits = 0, written = 0;
        foreach (var character in text)
        {
            var digit = char.IsAscii(character) ? Alphabet.IndexOf(char.ToLowerInvariant(character)) : -1;
            if (digit < 0)
                return false;

            pending = pending << 5 | digit;
            pendingBits += 5;
            if (pendingBits >= 8)
                bytes[written++] = (byte)(pending >> (pendingBits -= 8));
        }

        return true;
    }

    private static int EncodedLength(int byteCount) => (byteCount * 8 + 4) / 5;
}
