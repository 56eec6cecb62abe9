using Holepunch.Modules;
using Jint;
using Jint.Native;
using Jint.Native.Object;
using Jint.Runtime;

namespace Holepunch.Scripting;

/// <summary>Builds what a module sees of the module system: <c>require</c>, which speaks in paths, and <c>import.meta</c>, which speaks in URLs.</summary>
internal sealed class ModuleScopes(ModuleRegistry modules)
{
    private Realm Realm => modules.Realm;

    public ObjectInstance Require(Place place)
    {
        var require = Realm.Function(arguments =>
        {
            var attributes = Member(arguments.At(1), "with");
            return modules.Run(modules.Import(Specifier(arguments.At(0)), place, ImportKind.Require, Text(Member(attributes, "type")), Text(Member(attributes, "imports"))));
        });
        require["main"] = modules.Cache.Main?.Handle ?? JsValue.Undefined;
        AddLookups(require, place, ImportKind.Require, url => url.Scheme == "file" ? url.Path : url.ToString());
        return require;
    }

    public void Describe(ModuleRecord module, ObjectInstance meta)
    {
        if (module.Type != ModuleType.Module)
        {
            meta["run"] = Realm.Function(_ => modules.Run(module));
            return;
        }

        foreach (var name in (string[])["url", "filename", "dirname"])
            meta[name] = module.Handle[name];
        meta["main"] = modules.Cache.Main == module;
        AddLookups(meta, module.Place, ImportKind.Import, url => url.ToString());
    }

    private static JsValue Member(JsValue value, string name) => value.IsObject() ? value.Get(name) : JsValue.Undefined;

    private static string? Text(JsValue value) => value.IsString() ? value.ToString() : null;

    private static string Specifier(JsValue value) => Text(value) ?? throw new HolepunchException(ModuleErrors.InvalidSpecifier, "A specifier must be a string.");

    private static Place Parent(Place place, JsValue[] arguments) => Text(arguments.At(1)) is { } parent ? place with { Url = place.Url.Resolve(parent) } : place;

    private void AddLookups(ObjectInstance scope, Place place, ImportKind kind, Func<ModuleUrl, string> spell)
    {
        scope["cache"] = modules.Cache.Visible;
        scope["resolve"] = Lookup(kind);
        scope["asset"] = Lookup(ImportKind.Asset);
        var addon = Realm.Function(arguments => Addon(Text(arguments.At(0)) ?? ".", Parent(place, arguments)));
        addon["resolve"] = Lookup(ImportKind.Addon);
        addon["host"] = Realm.Options.Resolution.Hosts[0];
        scope["addon"] = addon;

        ObjectInstance Lookup(ImportKind sought) => Realm.Function(arguments =>
            spell(modules.Resolve(sought == ImportKind.Addon ? Text(arguments.At(0)) ?? "." : Specifier(arguments.At(0)), Parent(place, arguments), sought)));
    }

    private JsValue Addon(string specifier, Place from)
    {
        try
        {
            return modules.Run(modules.Import(specifier, from, ImportKind.Addon));
        }
        catch (HolepunchException error) when (error.Code == ModuleErrors.AddonNotFound)
        {
            // A prebuild would not run either, so the list of those tried would mislead.
            throw new HolepunchException(BareRuntimeErrors.UnsupportedAddon, $"'{from.Url}' needs the native addon '{specifier}', which cannot run here. Supply a builtin in its place.", error);
        }
    }
}
