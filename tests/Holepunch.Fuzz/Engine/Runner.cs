using System.Diagnostics;
using System.Runtime.ExceptionServices;

namespace Holepunch.Fuzz;

/// <summary>What one input did.</summary>
/// <param name="Outcome">The target's summary. For a fault, it is what faults of the same cause have in common.</param>
/// <param name="Fault">What went wrong, or null.</param>
public readonly record struct Result(string Outcome, string? Fault = null);

/// <summary>Runs one input at a time, and tells a fault from a refusal.</summary>
/// <param name="allocatedBytes">A running total of allocations.</param>
public sealed class Runner(Func<long> allocatedBytes)
{
    private const int AllowancePerByte = 1024;
    private const int SignatureFrames = 4;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    private volatile Execution? _current;

    /// <summary>The target and input that are running, or ran last.</summary>
    public string Current => $"{_current?.Target.Name} {_current?.Input}";

    public Result Replay(Target target, Input input)
    {
        Result result = default;
        return Supervise(() => result = Execute(target, input))?.Result ?? result;
    }

    internal Result Execute(Target target, Input input)
    {
        _current = new(target, input);
        var before = allocatedBytes();
        string outcome;
        try
        {
            outcome = $"{target.Run(input)}";
        }
        catch (Exception error) when (target.Documented?.IsInstanceOfType(error) == true)
        {
            outcome = Outcome.Of(error);
        }
        catch (Exception error)
        {
            var frames = new StackTrace(error.GetBaseException()).GetFrames().Take(SignatureFrames).Select(frame => frame.GetMethod());
            return new($"{error.GetBaseException().GetType()} {string.Join(' ', frames.Select(method => $"{method?.DeclaringType?.Name}.{method?.Name}"))}", $"{error}");
        }

        var allocated = allocatedBytes() - before;
        return allocated <= target.Allowance + ((long)AllowancePerByte * (input.Size + input.Parts.Count))
            ? new(outcome)
            : new($"allocation in {target.Name}", $"It allocated {allocated} bytes for an input of {input.Size}.");
    }

    /// <summary>Does work that calls <see cref="Execute"/>, and returns the input that hung, if any. Its thread is left behind.</summary>
    internal (Target Target, Input Input, Result Result)? Supervise(Action work)
    {
        ExceptionDispatchInfo? failure = null;
        var worker = new Thread(() =>
        {
            try
            {
                work();
            }
            catch (Exception error)
            {
                failure = ExceptionDispatchInfo.Capture(error);
            }
        })
        { IsBackground = true };

        var seen = _current = null;
        for (worker.Start(); !worker.Join(Patience); seen = _current)
        {
            if (seen is not null && ReferenceEquals(seen, _current))
                return (seen.Target, seen.Input, new($"hang in {seen.Target.Name}", $"It did not end within {Patience.TotalSeconds} s."));
        }

        failure?.Throw();
        return null;
    }

    private sealed record Execution(Target Target, Input Input);
}
