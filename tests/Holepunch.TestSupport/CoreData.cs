namespace Holepunch.TestSupport;

/// <summary>Fills and reads cores for tests. Blocks compare as text, which gives readable failures.</summary>
public static class CoreData
{
    public static byte[][] Blocks(int count, int maxSize = 100, int seed = 1)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, count).Select(_ => TestData.Bytes(random.Next(1, maxSize + 1), random.Next()))];
    }

    public static Task<long> AppendAllAsync(this Hypercore core, IEnumerable<byte[]> blocks) => core.AppendAsync([.. blocks.Select(block => (ReadOnlyMemory<byte>)block)]);

    public static string[] AsText(this IEnumerable<byte[]> blocks) => [.. blocks.Select(Convert.ToBase64String)];

    public static async Task<string> TextAtAsync(this Hypercore core, long index, ReadOptions options = null) => Convert.ToBase64String((await core.GetAsync(index, options)).Span);

    /// <summary>Reads every block without asking peers.</summary>
    public static async Task<string[]> StoredTextAsync(this Hypercore core)
    {
        var blocks = new string[core.Length];
        for (var i = 0; i < blocks.Length; i++)
            blocks[i] = await core.TextAtAsync(i, ReadOptions.Local);
        return blocks;
    }
}
