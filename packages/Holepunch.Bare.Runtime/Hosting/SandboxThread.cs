using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;

namespace Holepunch.Scripting;

/// <summary>
/// Owns a <see cref="Sandbox"/> and the one thread that touches it. Allocation is counted by thread, <c>require</c> has to block on
/// reads, and a caller must get its answer in time even when the engine is stuck within one operation.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "An abandoned call may still use them, and they hold no handles.")]
internal sealed class SandboxThread : IAsyncDisposable
{
    private readonly BlockingCollection<Action> _work = [];
    private readonly SemaphoreSlim _turn = new(1);
    private readonly CancellationTokenSource _closing = new();
    private readonly TaskCompletionSource _ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly BareRuntimeOptions _options;
    private readonly Task<Sandbox> _sandbox;
    private Exception? _stoppedBy;

    public SandboxThread(ModuleSource source, BareRuntimeOptions options)
    {
        _options = options;
        _sandbox = Post(() => new Sandbox(source, options));
        new Thread(Serve, Budget.StackSize) { IsBackground = true, Name = "Bare runtime" }.Start();
    }

    public async Task<T> RunAsync<T>(Func<Sandbox, T> work, CancellationToken cancellationToken)
    {
        var sandbox = await _sandbox.WaitAsync(cancellationToken).ConfigureAwait(false);
        await _turn.WaitAsync(cancellationToken).ConfigureAwait(false);
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, _closing.Token);
        var token = limit.Token;
        try
        {
            ObjectDisposedException.ThrowIf(_closing.IsCancellationRequested, typeof(BareRuntime));
            if (_stoppedBy is not null)
                throw new HolepunchException(BareRuntimeErrors.RuntimeStopped, "An earlier call was cut short, which stopped this runtime. Start a new one.", _stoppedBy);

            limit.CancelAfter(_options.TimeLimit);
            return await Post(() => sandbox.Run(work, token)).WaitAsync(token).ConfigureAwait(false);
        }
        catch (Exception error) when (error is not (HolepunchException or ObjectDisposedException))
        {
            _stoppedBy = error;
            ObjectDisposedException.ThrowIf(_closing.IsCancellationRequested, typeof(BareRuntime));
            cancellationToken.ThrowIfCancellationRequested();
            throw Budget.Explain(error, _options);
        }
        finally
        {
            _turn.Release();
        }
    }

    /// <summary>Waits, but not past the runtime's disposal.</summary>
    public async Task DelayAsync(TimeSpan wait, CancellationToken cancellationToken)
    {
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, _closing.Token);
        await Task.Delay(wait, either.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    public async ValueTask DisposeAsync()
    {
        await _closing.CancelAsync().ConfigureAwait(false);
        _work.CompleteAdding();
        // A builtin that never returns must not hold up its host as well.
        await _ended.Task.WaitAsync(_options.TimeLimit).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private Task<T> Post<T>(Func<T> work)
    {
        var result = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        _work.Add(() =>
        {
            try
            {
                result.SetResult(work());
            }
            catch (Exception error)
            {
                result.SetException(error);
            }
        });
        return result.Task;
    }

    private void Serve()
    {
        foreach (var work in _work.GetConsumingEnumerable())
            work();
        _ended.SetResult();
    }
}
