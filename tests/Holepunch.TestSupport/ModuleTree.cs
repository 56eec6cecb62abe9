using System.Text;

namespace Holepunch.TestSupport;

/// <summary>JavaScript files by their paths, served from memory.</summary>
public sealed class ModuleTree : Dictionary<string, string>
{
    public ModuleSource Source => ModuleSource.From(
        (url, _) => new(url.Scheme == "file" && TryGetValue(url.Path, out var text) ? Encoding.UTF8.GetBytes(text) : null),
        (prefix, _) => Keys.Where(path => path == prefix.Path || path.StartsWith(prefix.Path.TrimEnd('/') + "/", StringComparison.Ordinal)).Select(prefix.Resolve).ToAsyncEnumerable());

    public Task<Bundle> PackAsync(PackOptions options = null) => BundlePacker.PackAsync(Source, Keys.First(), options);

    public void WriteTo(string folder)
    {
        foreach (var (path, text) in this)
        {
            Directory.CreateDirectory(Path.GetDirectoryName(folder + path));
            File.WriteAllText(folder + path, text);
        }
    }
}
