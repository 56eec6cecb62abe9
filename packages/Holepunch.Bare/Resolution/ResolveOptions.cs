using System.Collections.ObjectModel;
using System.Text.Json.Nodes;

namespace Holepunch.Modules;

/// <summary>The environment that specifiers are resolved for. Its JSON must not change while it is in use.</summary>
public record ResolveOptions
{
    /// <summary>
    /// The systems to resolve for, each <c>platform-arch</c> with an optional <c>-simulator</c> or <c>-musl</c>; by default this machine.
    /// The parts are conditions, as are <c>bare</c> and <c>node</c>.
    /// </summary>
    public IReadOnlyList<string> Hosts
    {
        get;
        init => field = value is { Count: > 0 } ? [.. value.Select(HostNames.Checked)] : throw new ArgumentException("There must be a host.", nameof(value));
    } = [HostNames.Current];

    /// <summary>Further conditions that hold.</summary>
    public IReadOnlyList<string> Conditions { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = [];

    /// <summary>What is tried, in order, after a path that names no file.</summary>
    public IReadOnlyList<string> Extensions { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } =
        [".js", ".cjs", ".mjs", ".ts", ".cts", ".mts", ".json", ".bare", ".node"];

    /// <summary>Packages that the runtime supplies: names, <c>name@version</c>, or conditions such as <c>{ "addon": "name" }</c>.</summary>
    public JsonArray? Builtins { get; init; }

    /// <summary>An import map for all modules, consulted after their package's own <c>imports</c>.</summary>
    public JsonObject? Imports { get; init; }

    /// <summary>For the URL of a module, an import map that comes before all else.</summary>
    public JsonObject? Resolutions { get; init; }

    /// <summary>Specifiers that resolve to <c>deferred:</c> URLs, which are resolved again when they are loaded.</summary>
    public IReadOnlyList<string> Defer { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = [];

    /// <summary>The versions that packages' <c>engines</c> are checked against, such as 1.33.4 for <c>bare</c>. Other engines are not checked.</summary>
    public IReadOnlyDictionary<string, string> Engines { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = ReadOnlyDictionary<string, string>.Empty;

    /// <summary>Whether addons resolve to <c>linked:</c> libraries instead of prebuilt files.</summary>
    public bool Linked { get; init; }

    /// <summary>The type of a file whose extension and package do not tell.</summary>
    public ModuleType DefaultType { get; init; }
}
