using Holepunch.Modules;
using Jint.Native;
using Jint.Native.Object;
using EsModule = Jint.Runtime.Modules.Module;

namespace Holepunch.Scripting;

/// <summary>A URL, and the resolver for what is imported from there. A bundle or an import map gives its modules a resolver of their own.</summary>
internal sealed record Place(ModuleUrl Url, ModuleResolver Resolver);

/// <summary>A module that has been read.</summary>
internal sealed class ModuleRecord(string key, Place place, ModuleType type, ReadOnlyMemory<byte> content, ObjectInstance handle)
{
    /// <summary>Its name in the engine, which never forgets one: the URL, with a number if that was loaded before.</summary>
    public string Key => key;

    public Place Place => place;

    public ModuleType Type => type;

    public ReadOnlyMemory<byte> Content => content;

    /// <summary>The <c>module</c> object.</summary>
    public ObjectInstance Handle => handle;

    public bool HasStarted { get; set; }

    /// <summary>Whether an <c>import</c> leads to it, so that the engine may have started it.</summary>
    public bool IsImported { get; set; }

    /// <summary>What <c>import</c> links to: the module itself, or a facade if it is of another type.</summary>
    public EsModule? Linked { get; set; }

    /// <summary>The promise of its top-level <c>await</c>.</summary>
    public JsValue Completion { get; set; } = JsValue.Undefined;

    /// <summary>What an ES module threw. Unlike CommonJS, it does not run again.</summary>
    public JsValue? Failure { get; set; }
}
