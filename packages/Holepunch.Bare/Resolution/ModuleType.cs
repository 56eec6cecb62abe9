namespace Holepunch.Modules;

/// <summary>How a module's bytes are understood.</summary>
public enum ModuleType
{
    /// <summary>CommonJS: <c>.cjs</c>, and <c>.js</c> by default.</summary>
    Script,

    /// <summary>An ES module: <c>.mjs</c>, and <c>.js</c> in a package of that type.</summary>
    Module,

    /// <summary><c>.json</c>.</summary>
    Json,

    /// <summary><c>.bundle</c>, which exports what its main module does.</summary>
    Bundle,

    /// <summary>Native code: <c>.bare</c> or <c>.node</c>.</summary>
    Addon,

    /// <summary><c>.bin</c>, which exports its bytes.</summary>
    Binary,

    /// <summary><c>.txt</c>, which exports a string.</summary>
    Text,
}

/// <summary>How a specifier is used. Each kind is also a condition, by its name in lower case.</summary>
public enum ImportKind
{
    /// <summary>By <c>require</c>.</summary>
    Require,

    /// <summary>By <c>import</c> or a re-export.</summary>
    Import,

    /// <summary>By <c>require.addon</c> or <c>import.meta.addon</c>.</summary>
    Addon,

    /// <summary>By <c>require.asset</c> or <c>import.meta.asset</c>.</summary>
    Asset,
}
