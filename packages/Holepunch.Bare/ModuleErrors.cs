namespace Holepunch;

/// <summary>The values of <see cref="HolepunchException.Code"/> for modules and bundles.</summary>
public static class ModuleErrors
{
    /// <summary>An import leads to no file.</summary>
    public const string ModuleNotFound = "MODULE_NOT_FOUND";

    /// <summary>A native addon has no prebuild for the host.</summary>
    public const string AddonNotFound = "ADDON_NOT_FOUND";

    /// <summary>An asset is neither a file nor a folder with files.</summary>
    public const string AssetNotFound = "ASSET_NOT_FOUND";

    /// <summary>A specifier is neither a path, a URL nor a package name.</summary>
    public const string InvalidSpecifier = "INVALID_MODULE_SPECIFIER";

    /// <summary>A <c>package.json</c> or an import map is malformed.</summary>
    public const string InvalidPackage = "INVALID_PACKAGE_CONFIGURATION";

    /// <summary>An export points outside its package.</summary>
    public const string InvalidTarget = "INVALID_PACKAGE_TARGET";

    /// <summary>A package's <c>exports</c> do not offer the subpath.</summary>
    public const string PathNotExported = "PACKAGE_PATH_NOT_EXPORTED";

    /// <summary>A package's <c>imports</c> do not define the <c>#</c> specifier.</summary>
    public const string ImportNotDefined = "PACKAGE_IMPORT_NOT_DEFINED";

    /// <summary>A package's <c>engines</c> exclude a declared engine version.</summary>
    public const string UnsupportedEngine = "UNSUPPORTED_ENGINE";

    /// <summary>A module is not of the type that its importer asks for.</summary>
    public const string TypeIncompatible = "TYPE_INCOMPATIBLE";

    /// <summary>A module does not parse.</summary>
    public const string SyntaxError = "SYNTAX_ERROR";

    /// <summary>A bundle is damaged, or cannot be written in the form asked for.</summary>
    public const string InvalidBundle = "INVALID_BUNDLE";
}
