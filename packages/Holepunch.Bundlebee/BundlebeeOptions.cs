namespace Holepunch;

/// <summary>How to write a version of a <see cref="Bundlebee"/>.</summary>
public sealed record BundlebeeAddOptions
{
    /// <summary>Leaves out the root's <c>node_modules</c>, for the host to supply. True by default, as in JavaScript. An imported bundle is taken whole.</summary>
    public bool SkipModules { get; init; } = true;

    /// <summary>Packages that are left out, and that a host always supplies itself. With null, the earlier version's list stays.</summary>
    public IReadOnlyList<string>? PeerDependencies { get; init; }

    /// <summary>The version's ABI number, which must be above the last one; by default the next.</summary>
    public long? Abi { get; init => field = value is not (< 1 or > BundlebeeFormat.MaxAbi) ? value : throw new ArgumentOutOfRangeException(nameof(Abi), value, "An ABI is from 1 to 2^53 - 1."); }

    /// <summary>Writes nothing, instead of failing, if <see cref="Abi"/> is not above the last one.</summary>
    public bool SkipExistingAbi { get; init; }

    /// <summary>How imports are resolved while adding, for example which builtins the host will supply.</summary>
    public PackOptions Packing { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = new();
}

/// <summary>How to load from a <see cref="Bundlebee"/>.</summary>
public sealed record BundlebeeLoadOptions
{
    /// <summary>Passes over the bee's <c>node_modules</c>, so that all packages come from the host, and not just the missing ones and the peer dependencies.</summary>
    public bool SkipModules { get; init; }

    /// <summary>The sandbox: its limits, and the builtins and modules that the host supplies.</summary>
    public BareRuntimeOptions Runtime { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = new();
}
