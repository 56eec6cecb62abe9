using System.Collections.ObjectModel;
using Holepunch.Modules;

namespace Holepunch;

/// <summary>What the code in a <see cref="BareRuntime"/> may reach and use. The limits apply to each call from the host, loading included.</summary>
public sealed record BareRuntimeOptions
{
    /// <summary>How long a call may take, waits included. The default is 10 seconds, and the most a day.</summary>
    public TimeSpan TimeLimit
    {
        get;
        init => field = value > TimeSpan.Zero && value <= TimeSpan.FromDays(1) ? value : throw new ArgumentOutOfRangeException(nameof(TimeLimit), value, "The limit is positive, and at most a day.");
    } = TimeSpan.FromSeconds(10);

    /// <summary>How many bytes a call may allocate, garbage included. The default is 256 MiB.</summary>
    public long MemoryLimit { get; init => field = value > 0 ? value : throw new ArgumentOutOfRangeException(nameof(MemoryLimit), value, "The limit is positive."); } = 256 << 20;

    /// <summary>How deeply a function may recurse. The default is 2,000.</summary>
    public int RecursionLimit { get; init => field = value > 0 ? value : throw new ArgumentOutOfRangeException(nameof(RecursionLimit), value, "The limit is positive."); } = 2000;

    /// <summary>
    /// The modules that the host supplies, by name. A delegate becomes a function, a dictionary of <c>object?</c> becomes an object of
    /// such values, and anything else is copied as JSON. A delegate may return a task, and may end with a <see cref="CancellationToken"/>.
    /// </summary>
    public IReadOnlyDictionary<string, object?> Builtins { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = ReadOnlyDictionary<string, object?>.Empty;

    /// <summary>Takes each line written to <c>console</c>, with the method's name such as <c>log</c> first. By default lines are dropped.</summary>
    public Action<string, string>? Console { get; init; }

    /// <summary>Conditions, import maps and engine versions. Its builtins are replaced by the names in <see cref="Builtins"/>.</summary>
    public ResolveOptions Resolution { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = new();

    /// <summary>Further files that modules may import, such as a <c>node_modules</c> that a bundle leaves out.</summary>
    public ModuleSource? HostModules { get; init; }
}
