namespace Holepunch.CrashLab;

internal static class Check
{
    public static void That(bool condition, string failure)
    {
        if (!condition)
            throw new InvalidOperationException(failure);
    }

    /// <summary>Verifies every block and node of a store, and returns the number of blocks.</summary>
    public static async Task<long> IsWholeAsync(Corestore store)
    {
        var result = await store.VerifyAsync();
        That(result.Damage.Count == 0, $"the store is damaged: {string.Join(", ", result.Damage)}");
        return result.Blocks;
    }
}
