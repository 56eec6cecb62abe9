using Holepunch.Modules;
using Holepunch.Scripting;
using Jint.Native;

namespace Holepunch;

/// <summary>
/// A module that has run. Values are copied in and out as JSON with names in camel case, so the code never holds a .NET object.
/// A byte array is a <c>Buffer</c> there.
/// </summary>
public sealed class BareModule
{
    private readonly BareRuntime _runtime;
    private readonly JsValue _exports;

    internal BareModule(BareRuntime runtime, ModuleUrl url, ModuleType type, JsValue exports) => (_runtime, Url, Type, _exports) = (runtime, url, type, exports);

    /// <summary>Where it came from.</summary>
    public ModuleUrl Url { get; }

    /// <summary>How it was understood.</summary>
    public ModuleType Type { get; }

    /// <summary>Copies an export, after waiting for it if it is a promise.</summary>
    /// <param name="name">The export, with dots for what lies within it; empty for all that the module exports.</param>
    /// <param name="cancellationToken">Cuts the call short, which stops the runtime.</param>
    public async Task<T?> GetAsync<T>(string name = "", CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(name);
        return ValueCopier.Read<T>(await _runtime.RunAsync(sandbox => sandbox.Get(_exports, name), cancellationToken).ConfigureAwait(false));
    }

    /// <summary>Calls an exported function and copies its result, after waiting for it if it is a promise.</summary>
    /// <param name="name">The export, with dots for what lies within it; empty if the module exports just a function.</param>
    /// <param name="arguments">What to pass.</param>
    /// <param name="cancellationToken">Cuts the call short, which stops the runtime.</param>
    /// <exception cref="HolepunchException">The function threw or met a limit. See <see cref="BareRuntimeErrors"/>.</exception>
    public async Task<T?> CallAsync<T>(string name, IReadOnlyList<object?>? arguments = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(name);
        var json = ValueCopier.Write(arguments ?? []);
        return ValueCopier.Read<T>(await _runtime.RunAsync(sandbox => sandbox.Call(_exports, name, json), cancellationToken).ConfigureAwait(false));
    }
}
