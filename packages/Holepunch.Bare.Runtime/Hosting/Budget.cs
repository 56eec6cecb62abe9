using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;
using Jint;
using Jint.Runtime;

namespace Holepunch.Scripting;

/// <summary>The time, memory and stack of one call from the host. Jint's own limits start afresh whenever a callback enters the engine.</summary>
internal sealed class Budget(long memoryLimit) : Constraint
{
    /// <summary>
    /// Address space for the thread, far above what code may use: the engine catches and rethrows at each level of some recursions,
    /// and each rethrow takes many times the stack that its level did.
    /// </summary>
    public const int StackSize = 256 << 20;

    private const int UsableStack = 4 << 20;

    private readonly long _stackBase = StackPosition();
    private long _ceiling = long.MaxValue;

    public CancellationToken Token { get; private set; }

    public override bool IsAmortizable => true;

    /// <summary>The error for a call that was cut short. JavaScript cannot catch any of these causes.</summary>
    public static HolepunchException Explain(Exception cause, BareRuntimeOptions options) => cause switch
    {
        OperationCanceledException or RegexMatchTimeoutException =>
            new(BareRuntimeErrors.TimeLimit, FormattableString.Invariant($"The code was stopped at its time limit of {options.TimeLimit.TotalSeconds:0.###} s."), cause),
        MemoryLimitExceededException or OutOfMemoryException =>
            new(BareRuntimeErrors.MemoryLimit, FormattableString.Invariant($"The code was stopped at its memory limit of {options.MemoryLimit / 1048576.0:0.###} MiB."), cause),
        RecursionDepthOverflowException or InsufficientExecutionStackException =>
            new(BareRuntimeErrors.RecursionLimit, "The code was stopped because it recursed too deeply.", cause),
        _ => new(BareRuntimeErrors.ScriptError, $"The code could not be run: {cause.Message}", cause),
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
        if (_stackBase - StackPosition() > UsableStack)
            throw new InsufficientExecutionStackException();
    }

    public override void Reset() { }

    private static long StackPosition()
    {
        byte local = 0;
        return Unsafe.ByteOffset(ref Unsafe.NullRef<byte>(), ref local);
    }
}
