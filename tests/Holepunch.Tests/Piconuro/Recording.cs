namespace Holepunch.Tests;

/// <summary>What a neuron has fired, with errors as their messages.</summary>
internal sealed class Recording : IDisposable
{
    private readonly System.Collections.Concurrent.ConcurrentQueue<object> _calls = new();
    private IDisposable _subscription;

    public object[] Calls => [.. _calls];

    public static Recording Of<T>(Neuron<T> neuron)
    {
        var recording = new Recording();
        recording._subscription = neuron.Subscribe(value => recording._calls.Enqueue(value), error => recording._calls.Enqueue(error.Message));
        return recording;
    }

    public async Task<object[]> CallsAsync(int count)
    {
        await Patience.UntilAsync(() => _calls.Count >= count);
        return Calls;
    }

    public void Dispose() => _subscription.Dispose();
}
