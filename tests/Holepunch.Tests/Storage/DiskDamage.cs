namespace Holepunch.Tests;

internal static class DiskDamage
{
    /// <summary>Flips one bit wherever the files of a closed store hold these bytes.</summary>
    public static void Flip(string store, ReadOnlySpan<byte> content)
    {
        var flips = 0;
        foreach (var path in Directory.GetFiles(store, "*", SearchOption.AllDirectories))
        {
            var (bytes, before) = (File.ReadAllBytes(path), flips);
            for (int position; (position = bytes.AsSpan().IndexOf(content)) >= 0; flips++)
                bytes[position + content.Length / 2] ^= 1;
            if (flips > before)
                File.WriteAllBytes(path, bytes);
        }

        Assert.That(flips, Is.Positive, "The store does not hold the bytes to damage.");
    }

    public static long SizeOf(string store) => Directory.GetFiles(store, "*", SearchOption.AllDirectories).Sum(path => new FileInfo(path).Length);
}
