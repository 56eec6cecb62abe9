using Holepunch;

namespace Guides;

/// <summary>Values that are derived from others, at once and after a wait.</summary>
internal static class Neurons
{
    public static async Task RunAsync()
    {
        #region Derive
        var age = Neuron.Write(12);
        var name = Neuron.Write("Bobby");
        var greeting = Neuron.Combine(name, age.Mute(years => years > 13).Gate())
            .Mute(pair => pair.Second ? $"Welcome, {pair.First}" : "Too young");

        using var subscription = greeting.Subscribe(Console.WriteLine); // Too young
        age.Set(14);                                                    // Welcome, Bobby
        #endregion

        #region Wait
        var query = Neuron.Write("p");
        var results = query.Settle(TimeSpan.FromMilliseconds(20)).Mute(SearchAsync).Init("Searching");

        var found = results.UntilAsync(text => text.EndsWith("pear", StringComparison.Ordinal));
        query.Set("pear");
        Console.WriteLine(await found);
        #endregion
    }

    private static Task<string> SearchAsync(string query, CancellationToken superseded) => Task.Run(() => $"Results for {query}", superseded);
}
