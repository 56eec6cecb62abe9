namespace Holepunch.SoakLab;

internal static class Content
{
    public static ReadOnlyMemory<byte>[] Blocks(int count, int size, int seed)
    {
        var bytes = new byte[count * size];
        new Random(seed).NextBytes(bytes);
        return [.. Enumerable.Range(0, count).Select(index => new ReadOnlyMemory<byte>(bytes, index * size, size))];
    }

    public static async Task CompareAsync(Hypercore core, ReadOnlyMemory<byte>[] blocks, int index, ReadOptions options) =>
        Check.That((await core.GetAsync(index, options)).Span.SequenceEqual(blocks[index].Span), $"block {index} has other content");
}
