using Holepunch;

namespace Guides;

/// <summary>A Hyperbee2, and a second one that builds on it without copying it.</summary>
internal static class BatchedTree
{
    public static async Task RunAsync()
    {
        await using var store = await Corestore.OpenAsync("./data");

        #region Write
        await using var tree = await Hyperbee2.OpenAsync(store, "defaults");
        var defaults = tree.As(ValueEncoding.Utf8, ValueEncoding.Utf8);

        await using var batch = defaults.Batch();
        batch.Put("theme", "light");
        batch.Put("language", "en");
        Hyperbee2Head head = await batch.FlushAsync();
        #endregion

        #region BuildOn
        await using var overlay = await Hyperbee2.OpenAsync(store, "settings");
        var settings = overlay.As(ValueEncoding.Utf8, ValueEncoding.Utf8);
        settings.Move(head); // a version in any core, someone else's too
        await settings.PutAsync("theme", "dark");

        await foreach (var entry in settings.ReadAsync())
            Console.WriteLine($"{entry.Key} = {entry.Value}");
        #endregion

        Console.WriteLine($"The default is still {(await defaults.GetAsync("theme"))?.Value}");
    }
}
