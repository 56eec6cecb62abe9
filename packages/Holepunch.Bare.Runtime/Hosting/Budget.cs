using System.Text.RegularExpressions;
using Jint;
using Jint.Runtime;

namespace Holepunch.Scripting;

/// <summary>The time and memory of one call from the host. Jint's own limits start afresh whenever a callback enters the engine.</summary>
internal sealed class Budget(long memoryLimit) : Constraint
{
    private long _ceiling = long.MaxValue;

    public CancellationToken Token { get; private set; }

    public override bool IsAmortizable => true;

    /// <summary>The error for a call that was cut short. JavaScript cannot catch any of these causes.</summary>
    public static HolepunchException Explain(Exception cause, BareRuntimeOptions options) => cause switch
    {
        OperationCanceledException or RegexMatchTimeoutException =>
            new(RuntimeErrors.TimeLimit, FormattableString.Invariant($"The code was stopped at its time limit of {options.TimeLimit.TotalSeconds:0.###} s."), cause),
        MemoryLimitExceededException or OutOfMemoryException =>
            new(RuntimeErrors.MemoryLimit, FormattableString.Invariant($"The code was stopped at its memory limit of {options.MemoryLimit / 1048576.0:0.###} MiB."), cause),
        RecursionDepthOverflowException or InsufficientExecutionStackException =>
            new(RuntimeErrors.RecursionLimit, "The code was stopped because it recursed too deeply.", cause),
        _ => new(RuntimeErrors.ScriptError, $"The code could not be run: {cause.Message}", cause),
    };

    public void Begin(CancellationToken token) => (Token, _ceiling) = (token, GC.GetAllocatedBytesForCurrentThread() + Math.Min(memoryLimit, long.MaxValue / 2));

    /// <summary>Refuses an allocation before it is made.</summary>
    public void Reserve(double bytes)
    {
        if (GC.GetAllocatedBytesForCurrentThread() + bytes > _ceiling)
            throw new InsufficientMemoryException();
    }

    public T Wait<T>(ValueTask<T> task) => task.IsCompletedSuccessfully ? task.Result : task.AsTask().WaitAsync(Token).GetAwaiter().GetResult();

    public override void Check()
    {
        Token.ThrowIfCancellationRequested();
        Reserve(0);
    }

    public override void Reset() { }
}
