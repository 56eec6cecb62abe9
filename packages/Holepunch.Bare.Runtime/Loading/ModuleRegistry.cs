using Holepunch.Modules;
using Jint.Native;
using Jint.Runtime;
using EsModule = Jint.Runtime.Modules.Module;

namespace Holepunch.Scripting;

/// <summary>Finds, reads and runs the modules of one sandbox.</summary>
internal sealed class ModuleRegistry
{
    private readonly EventLoop _loop;
    private readonly ValueCopier _values;
    private readonly ModuleResolver _resolver;
    private int _graphsLoading;

    public ModuleRegistry(Realm realm, EventLoop loop, ValueCopier values, ModuleSource source)
    {
        (Realm, _loop, _values, Cache) = (realm, loop, values, new(realm));
        _resolver = new(source, realm.Options.Resolution with { Builtins = [.. realm.Options.Builtins.Keys], Defer = [] });
        Compiler = new(this);
        Scopes = new(this);
    }

    public Realm Realm { get; }

    public ModuleCache Cache { get; }

    public ModuleCompiler Compiler { get; }

    public ModuleScopes Scopes { get; }

    private Budget Budget => Realm.Budget;

    public Place PlaceOf(ModuleUrl url) => Cache.Find(url)?.Place ?? new(url, _resolver);

    public ModuleUrl Resolve(string specifier, Place from, ImportKind kind) => Budget.Wait(from.Resolver.ResolveAsync(specifier, from.Url, kind, Budget.Token));

    /// <summary>Resolves and reads, with the attributes <c>type</c> and <c>imports</c>.</summary>
    public ModuleRecord Import(string specifier, Place from, ImportKind kind, string? type = null, string? importMap = null)
    {
        var resolver = importMap is null ? from.Resolver : Budget.Wait(from.Resolver.WithImportsAsync(Resolve(importMap, from, kind), Budget.Token));
        ModuleType? asked = type is null ? null
            : type.All(char.IsAsciiLetterLower) && Enum.TryParse<ModuleType>(type, ignoreCase: true, out var known) ? known
            : throw new HolepunchException(ModuleErrors.TypeIncompatible, $"'{from.Url}' imports '{specifier}' as '{type}', which is no type of module.");
        var url = Resolve(specifier, from, kind);
        if (url.Scheme == "builtin" && BuiltinName(url) is null)
            throw new HolepunchException(BareRuntimeErrors.BuiltinNotFound, $"'{from.Url}' needs the builtin '{url.Path}', which this host does not supply.");

        var module = Open(new(url, resolver), kind, asked);
        module.IsImported |= kind == ImportKind.Import;
        // Declarations are resolved while a graph loads, so any other import is a call.
        if (kind == ImportKind.Import && _graphsLoading == 0)
            _loop.NoteDynamicImport(LoadGraph(module));
        return module;
    }

    /// <summary>Reads a module unless it is in the cache.</summary>
    public ModuleRecord Open(Place place, ImportKind kind, ModuleType? type = null, ReadOnlyMemory<byte>? content = null)
    {
        var (url, resolver) = place;
        if (Cache.Find(url) is { } cached)
            return cached.Type == (type ?? cached.Type) ? cached : throw new HolepunchException(ModuleErrors.TypeIncompatible, $"'{url}' is already loaded as {cached.Type}, not as {type}.");
        if (url.Scheme == "builtin" && BuiltinName(url) is { } name)
        {
            var builtin = Cache.Add(place, ModuleType.Json, default);
            (builtin.Handle["exports"], builtin.HasStarted) = (_values.Expose(Realm.Options.Builtins[name]), true);
            return builtin;
        }

        type ??= Budget.Wait(resolver.TypeOfAsync(url, kind, Budget.Token));
        return type == ModuleType.Addon || url.Scheme == "linked"
            ? throw new HolepunchException(BareRuntimeErrors.UnsupportedAddon, $"'{url}' is a native addon, which cannot run here. Supply a builtin in its place.")
            : Cache.Add(place, type.Value, content ?? Budget.Wait(resolver.ReadAsync(url, Budget.Token)));
    }

    /// <summary>Runs a module once. Within a cycle the result is what it has exported so far.</summary>
    public JsValue Run(ModuleRecord module)
    {
        Budget.Check();
        if (!module.HasStarted)
        {
            module.HasStarted = true;
            var succeeded = false;
            try
            {
                Evaluate(module);
                succeeded = true;
            }
            finally
            {
                // A module that failed is tried afresh by the next require.
                if (!succeeded && Cache.Find(module.Place.Url) == module)
                    Cache.Remove(module.Place.Url);
            }
        }

        return module.Failure is { } failure ? throw new JavaScriptException(failure) : module.Handle.Get("exports");
    }

    private string? BuiltinName(ModuleUrl url) =>
        Array.Find([url.Path, url.Path.LastIndexOf('@') is > 0 and var at ? url.Path[..at] : url.Path], Realm.Options.Builtins.ContainsKey);

    private void Evaluate(ModuleRecord module)
    {
        var handle = module.Handle;
        switch (module.Type)
        {
            case ModuleType.Script:
                Realm.Helper("runScript", Compiler.Script(module), Scopes.Require(module.Place), handle);
                break;
            case ModuleType.Module:
                EvaluateEsModule(module);
                break;
            case ModuleType.Json:
                handle["exports"] = Compiler.Json(module);
                break;
            case ModuleType.Text:
                handle["exports"] = TextEncodings.OfSource(module.Content);
                break;
            case ModuleType.Binary:
                handle["exports"] = Realm.Helper("buffer", Realm.Engine.Intrinsics.ArrayBuffer.Construct(module.Content.ToArray()));
                break;
            default:
                var (mount, outer) = (new BundleMount(Bundle.Parse(module.Content), module.Place.Url), module.Place.Resolver);
                var main = Open(new(mount.Main, new(mount.Source.Or(outer.Source), mount.AddTo(outer.Options))), ImportKind.Require);
                (handle["exports"], module.Completion) = (Run(main), main.Completion);
                break;
        }
    }

    private void EvaluateEsModule(ModuleRecord module)
    {
        var linked = LoadGraph(module);
        try
        {
            linked.Link();
        }
        catch (InvalidOperationException error) when (!module.IsImported)
        {
            throw new HolepunchException(BareRuntimeErrors.RequireCycle, $"'{module.Place.Url}' cannot be required yet, since it imports an ES module that is still running. Use import() for it.", error);
        }
        catch (InvalidOperationException)
        {
            // It is running already, as an import of the module that now requires it.
            module.Handle["exports"] = EsModule.GetModuleNamespace(linked);
            return;
        }

        module.Handle["exports"] = EsModule.GetModuleNamespace(linked);
        module.Completion = linked.Evaluate();
        module.Failure = _loop.TakeRejection(module.Completion);
    }

    private EsModule LoadGraph(ModuleRecord module)
    {
        _graphsLoading++;
        try
        {
            var linked = Compiler.Linkable(module);
            return _loop.TakeRejection(linked.LoadRequestedModules()) is { } missing ? throw new JavaScriptException(missing) : linked;
        }
        finally
        {
            _graphsLoading--;
        }
    }
}
