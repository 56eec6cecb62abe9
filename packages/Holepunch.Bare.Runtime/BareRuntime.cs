using System.Text;
using Holepunch.Modules;
using Holepunch.Scripting;

namespace Holepunch;

/// <summary>
/// A sandbox for JavaScript modules, with its own globals, module cache and thread. Calls take turns, and code runs only during one.
/// A call that meets a limit or is cancelled leaves the code in an unknown state, so it stops the runtime for good.
/// </summary>
public sealed class BareRuntime : IAsyncDisposable
{
    private readonly SandboxThread _thread;
    private BareModule? _main;

    /// <summary>Makes a runtime that can load the files of a source, and nothing else.</summary>
    public BareRuntime(ModuleSource source, BareRuntimeOptions? options = null) =>
        _thread = new(source ?? throw new ArgumentNullException(nameof(source)), options ?? new());

    /// <summary>The first module that was loaded.</summary>
    /// <exception cref="InvalidOperationException">None has been.</exception>
    public BareModule Main => _main ?? throw new InvalidOperationException("No module has been loaded yet.");

    /// <summary>Makes a runtime for a bundle and runs its main module. The bundle's paths become <c>file:</c> URLs that have nothing to do with the disk.</summary>
    /// <exception cref="HolepunchException">A module is missing, does not parse, threw or met a limit.</exception>
    public static async Task<BareRuntime> StartAsync(Bundle bundle, BareRuntimeOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(bundle);
        options ??= new();
        var mount = BundleMount.AtRoot(bundle);
        var runtime = new BareRuntime(mount.Source, options with { Resolution = mount.AddTo(options.Resolution) });
        try
        {
            await runtime.LoadAsync(mount.Main, cancellationToken: cancellationToken).ConfigureAwait(false);
            return runtime;
        }
        catch
        {
            await runtime.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    /// <summary>Where a specifier leads: to a module, or with <see cref="ImportKind.Asset"/> to an asset.</summary>
    public Task<ModuleUrl> ResolveAsync(string specifier, ModuleUrl parent, ImportKind kind = ImportKind.Require, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(specifier);
        ArgumentNullException.ThrowIfNull(parent);
        return RunAsync(sandbox => sandbox.Modules.Resolve(specifier, sandbox.Modules.PlaceOf(parent), kind), cancellationToken);
    }

    /// <summary>Runs a module unless it is in the cache, and waits for its top-level <c>await</c>.</summary>
    /// <param name="url">The module.</param>
    /// <param name="source">Its code, instead of what the runtime's source has at that URL.</param>
    /// <param name="type">Its type, instead of what its extension and package say.</param>
    /// <param name="cancellationToken">Cuts the call short, which stops the runtime.</param>
    /// <exception cref="HolepunchException">A module is missing, does not parse, threw or met a limit.</exception>
    public Task<BareModule> LoadAsync(ModuleUrl url, string? source = null, ModuleType? type = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(url);
        var content = source is null ? default(ReadOnlyMemory<byte>?) : Encoding.UTF8.GetBytes(source);
        return RunAsync(sandbox => Run(sandbox, sandbox.Modules.Open(sandbox.Modules.PlaceOf(url), ImportKind.Require, type, content)), cancellationToken);
    }

    /// <summary>Does what <c>require</c> would in a module at <paramref name="parent"/>, by default in the source's root.</summary>
    /// <exception cref="HolepunchException">A module is missing, does not parse, threw or met a limit.</exception>
    public Task<BareModule> RequireAsync(string specifier, ModuleUrl? parent = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(specifier);
        return RunAsync(sandbox => Run(sandbox, sandbox.Modules.Import(specifier, sandbox.Modules.PlaceOf(parent ?? ModuleUrl.Root), ImportKind.Require)), cancellationToken);
    }

    /// <summary>The modules in the cache.</summary>
    public Task<IReadOnlyList<ModuleUrl>> ListCachedAsync(CancellationToken cancellationToken = default) => RunAsync(sandbox => sandbox.Modules.Cache.Urls(), cancellationToken);

    /// <summary>Takes a module out of the cache, so that it is read and run again when it is next loaded.</summary>
    /// <returns>False if it was not there.</returns>
    public Task<bool> EvictAsync(ModuleUrl url, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(url);
        return RunAsync(sandbox => sandbox.Modules.Cache.Remove(url), cancellationToken);
    }

    /// <summary>Runs timers until none is left, as a program's event loop does. Each is a call of its own, and the waits between them are unlimited.</summary>
    public async Task RunTimersAsync(CancellationToken cancellationToken = default)
    {
        while (await RunAsync(sandbox => sandbox.RunDueTimer(), cancellationToken).ConfigureAwait(false) is { } wait)
            await _thread.DelayAsync(wait, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Ends any call under way, and the thread.</summary>
    public ValueTask DisposeAsync() => _thread.DisposeAsync();

    internal Task<T> RunAsync<T>(Func<Sandbox, T> work, CancellationToken cancellationToken) => _thread.RunAsync(work, cancellationToken);

    private BareModule Run(Sandbox sandbox, ModuleRecord record)
    {
        var module = new BareModule(this, record.Place.Url, record.Type, sandbox.RunToEnd(record));
        _main ??= module;
        return module;
    }
}
