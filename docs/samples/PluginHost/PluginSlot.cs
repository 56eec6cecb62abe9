using Holepunch;

namespace PluginHost;

/// <summary>Holds the running version of a plug-in, and remembers those that ran before it.</summary>
internal sealed class PluginSlot(Bundlebee bee, BareRuntimeOptions options) : IAsyncDisposable
{
    private readonly Stack<long> _history = new();
    private BareRuntime? _running;

    public Task<string?> GreetAsync(string name) => _running!.Main.CallAsync<string>("greet", [name]);

    #region Update
    /// <summary>Waits for the publisher's next version, and changes to it if it loads.</summary>
    public async Task UpdateAsync(long after)
    {
        await bee.Core.WaitForLengthAsync(after + 1);
        var length = bee.Core.Length;
        await SwitchToAsync(length);
        _history.Push(length);
    }

    public async Task RollBackAsync()
    {
        await SwitchToAsync(_history.ElementAt(1));
        _history.Pop();
    }

    private async Task SwitchToAsync(long length)
    {
        // The old version keeps serving until the new one has loaded, and stays if it does not.
        var loaded = await bee.Checkout(length).LoadAsync("/index.js", new() { Runtime = options });
        await DisposeAsync();
        _running = loaded;
    }
    #endregion

    public ValueTask DisposeAsync() => _running?.DisposeAsync() ?? default;
}
