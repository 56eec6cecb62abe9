namespace Holepunch;

/// <summary>The values of <see cref="HolepunchException.Code"/> for running modules. Those for finding them are in <see cref="ModuleErrors"/>.</summary>
public static class BareRuntimeErrors
{
    /// <summary>The code threw, or left a promise rejected or pending.</summary>
    public const string ScriptError = "SCRIPT_ERROR";

    /// <summary>A call outlasted <see cref="BareRuntimeOptions.TimeLimit"/>.</summary>
    public const string TimeLimit = "TIME_LIMIT";

    /// <summary>A call allocated more than <see cref="BareRuntimeOptions.MemoryLimit"/>.</summary>
    public const string MemoryLimit = "MEMORY_LIMIT";

    /// <summary>A call nested deeper than <see cref="BareRuntimeOptions.RecursionLimit"/>, or than the stack allows.</summary>
    public const string RecursionLimit = "RECURSION_LIMIT";

    /// <summary>An earlier call was cut short, so the runtime takes no more.</summary>
    public const string RuntimeStopped = "RUNTIME_STOPPED";

    /// <summary>A <c>require</c> leads to an ES module that imports one that is still running.</summary>
    public const string RequireCycle = "REQUIRE_CYCLE_MODULE";

    /// <summary>A module needs native code.</summary>
    public const string UnsupportedAddon = "UNSUPPORTED_ADDON";

    /// <summary>A module needs a builtin that is not in <see cref="BareRuntimeOptions.Builtins"/>.</summary>
    public const string BuiltinNotFound = "BUILTIN_NOT_FOUND";
}
