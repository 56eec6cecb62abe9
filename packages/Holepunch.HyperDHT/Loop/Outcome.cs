namespace Holepunch.Dht;

/// <summary>The result of an operation, set on the loop and awaited outside it. The first result counts.</summary>
internal sealed class Outcome<T>
{
    private readonly TaskCompletionSource<T> _source = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public Task<T> Task => _source.Task;

    public Action? Ended { get; set; }

    public bool Succeed(T value) => End(_source.TrySetResult(value));

    public bool Fail(Exception error) => End(error is OperationCanceledException canceled
        ? _source.TrySetCanceled(canceled.CancellationToken)
        : _source.TrySetException(error));

    private bool End(bool first)
    {
        if (first)
            Ended?.Invoke();
        return first;
    }
}
