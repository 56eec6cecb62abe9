using System.Text;

namespace Holepunch.Modules;

/// <summary>A module whose URL is its content.</summary>
internal static class DataUrl
{
    public static byte[] ContentOf(ModuleUrl url)
    {
        var parts = url.Path.Split(',', 2);
        try
        {
            return parts is not [var media, var data] ? []
                : media.EndsWith(";base64", StringComparison.OrdinalIgnoreCase) ? Convert.FromBase64String(data.PadRight((data.Length + 3) / 4 * 4, '='))
                : Encoding.UTF8.GetBytes(data);
        }
        catch (FormatException error)
        {
            throw new HolepunchException(ModuleErrors.InvalidSpecifier, $"'{url}' holds no valid base64.", error);
        }
    }

    /// <summary>Null for JavaScript, which is of its importer's kind.</summary>
    public static ModuleType? TypeOf(ModuleUrl url) => url.Path.Split(',', ';')[0].ToLowerInvariant().Split('/') switch
    {
        [_] or [_, "javascript"] => null,
        [_, "json"] => ModuleType.Json,
        ["text", _] => ModuleType.Text,
        [_, "octet-stream"] => ModuleType.Binary,
        _ => throw new HolepunchException(ModuleErrors.TypeIncompatible, $"The media type of '{url}' is not that of a module."),
    };
}
