using Holepunch.Modules;
using Jint;
using Jint.Native.Object;
using Jint.Runtime;
using Jint.Runtime.Modules;

namespace Holepunch.Scripting;

/// <summary>Answers the engine's questions about <c>import</c> and <c>import.meta</c>. It has to exist before the engine, and so before the registry.</summary>
internal sealed class EsModuleLinker(Func<ModuleRegistry> registry) : Host, IModuleLoader
{
    private ModuleRegistry Modules => registry();

    public ResolvedSpecifier Resolve(string? referencingModuleLocation, ModuleRequest moduleRequest)
    {
        var from = Modules.Cache.ByKey(referencingModuleLocation)?.Place ?? Modules.PlaceOf(ModuleUrl.Root);
        var module = Modules.Realm.Catchable(() => Modules.Import(moduleRequest.Specifier, from, ImportKind.Import, Attribute("type"), Attribute("imports")));
        return new(moduleRequest, module.Key, null, SpecifierType.Bare);

        string? Attribute(string name) => moduleRequest.Attributes.Where(attribute => attribute.Key == name).Select(attribute => attribute.Value).FirstOrDefault();
    }

    public Module LoadModule(Engine engine, ResolvedSpecifier resolved) => Modules.Realm.Catchable(() => Modules.Compiler.Linkable(Modules.Cache.ByKey(resolved.Key)!));

    public override void FinalizeImportMeta(ObjectInstance importMeta, Module moduleRecord) => Modules.Scopes.Describe(Modules.Cache.ByKey(moduleRecord.Location)!, importMeta);
}
