using System.Text;
using Holepunch.Encodings;

namespace Holepunch.Fuzz;

/// <summary>One or more byte strings: the packets of a conversation, say, or the blocks of a tree.</summary>
public sealed class Input(params byte[][] parts)
{
    public IReadOnlyList<byte[]> Parts => parts;

    public byte[] Bytes => parts[0];

    public string Text => TextAt(0);

    public int Size => parts.Sum(part => part.Length);

    public static Input OfText(params string[] parts) => new([.. parts.Select(Encoding.UTF8.GetBytes)]);

    public static Input Parse(string hex) => new([.. hex.Split(':').Select(Convert.FromHexString)]);

    public static byte[] Write(Action<CompactWriter> write)
    {
        using var writer = new CompactWriter();
        write(writer);
        return writer.ToArray();
    }

    /// <summary>Bytes that are not UTF-8 become halves of surrogate pairs, which are a string's way of being malformed.</summary>
    public string TextAt(int index) => Encoding.UTF8.GetString(parts.ElementAtOrDefault(index) ?? []).Replace('\ufffd', '\ud800');

    public override string ToString() => string.Join(':', parts.Select(Convert.ToHexStringLower));
}
