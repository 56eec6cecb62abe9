using System.Collections;
using System.Diagnostics;
using System.Reflection;

namespace Holepunch.SoakLab;

/// <summary>What the whole process holds, after a full collection.</summary>
internal sealed record Usage(long HeapKiB, int Handles, long Timers, int Tasks, int Threads)
{
    /// <summary>The runtime lists unfinished tasks only for a debugger, so this poses as one.</summary>
    public static void CountTasksFromNow() => TaskField("s_asyncDebuggingEnabled").SetValue(null, true);

    public static Usage Measure()
    {
        var heap = GC.GetTotalMemory(forceFullCollection: true);
        using var process = Process.GetCurrentProcess();
        var tasks = (ICollection)TaskField("s_currentActiveTasks").GetValue(null);
        return new(heap >> 10, process.HandleCount, Timer.ActiveCount, tasks.Count, process.Threads.Count - ThreadPool.ThreadCount);
    }

    /// <summary>The heap's margin is for buffer pools and caches of fixed size, which fill at their own pace.</summary>
    public bool IsNear(Usage start) =>
        HeapKiB <= start.HeapKiB + 4096 && Handles <= start.Handles + 8 && Timers <= start.Timers + 8 && Tasks <= start.Tasks + 8 && Threads <= start.Threads + 4;

    public override string ToString() => $"{HeapKiB:N0} KiB of heap, {Handles} handles, {Timers} timers, {Tasks} tasks, {Threads} threads outside the pool";

    private static FieldInfo TaskField(string name) =>
        typeof(Task).GetField(name, BindingFlags.NonPublic | BindingFlags.Static) ?? throw new MissingFieldException(nameof(Task), name);
}
