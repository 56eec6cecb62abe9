namespace Holepunch;

/// <summary>A file in a <see cref="Bundle"/>.</summary>
/// <param name="Content">Its bytes.</param>
/// <param name="Mode">Its permissions; by default 644.</param>
public sealed record BundleFile(ReadOnlyMemory<byte> Content, UnixFileMode Mode = BundleFile.DefaultMode)
{
    internal const UnixFileMode DefaultMode = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.GroupRead | UnixFileMode.OtherRead;
}

/// <summary>The kinds of file that hold a <see cref="Bundle"/>.</summary>
public enum BundleFormat
{
    /// <summary><c>.bundle</c>: the bytes themselves.</summary>
    Raw,

    /// <summary><c>.bundle.cjs</c> or <c>.bundle.js</c>: a CommonJS module that exports a string.</summary>
    CommonJs,

    /// <summary><c>.bundle.mjs</c>: an ES module that exports a string.</summary>
    EsModule,

    /// <summary><c>.bundle.json</c>: a JSON string.</summary>
    Json,
}

/// <summary>How a wrapper's string spells a bundle's bytes.</summary>
public enum BundleEncoding
{
    /// <summary>As they are. Every file must be UTF-8.</summary>
    Utf8,

    /// <summary>In base64.</summary>
    Base64,

    /// <summary>As they are. Every file must be ASCII.</summary>
    Ascii,

    /// <summary>In hex.</summary>
    Hex,

    /// <summary>Two bytes to a UTF-16 code unit.</summary>
    Utf16LE,
}
