using System.Text.Json;
using System.Text.Json.Nodes;

namespace Holepunch.Cli;

/// <summary>Folders as sources of modules, and the files that configure packing.</summary>
internal static class ModuleFiles
{
    /// <summary>A folder as the root of a source. Links are followed, as package managers make many.</summary>
    public static ModuleSource In(string folder, ModuleUrl? root = null) => ModuleSource.From(new Localdrive(folder, new() { FollowLinks = true }), root);

    /// <summary>The whole disk that a path is on, since packages may be installed in any folder above a module.</summary>
    public static ModuleSource Around(string path)
    {
        var disk = Path.GetPathRoot(Path.GetFullPath(path))!;
        return In(disk, ModuleUrl.FromFilePath(disk));
    }

    public static string? PathOf(Invocation run, System.CommandLine.Option<string> option) => run.Get(option) is "" ? throw new UsageException($"{option.Name} takes a path.") : run.Get(option);

    /// <summary>Reads a JSON file, or runs a module in the sandbox for what it exports.</summary>
    public static async Task<T?> ReadSettingAsync<T>(Invocation run, System.CommandLine.Option<string> option, string example)
        where T : JsonNode
    {
        if (PathOf(run, option) is not { } path)
            return null;
        if (!File.Exists(path))
            throw new UsageException($"{option.Name}: there is no file {path}.");

        JsonNode? setting;
        try
        {
            setting = Path.GetExtension(path) is ".js" or ".cjs" or ".mjs"
                ? await RunAsync(path, run.Token)
                : JsonNode.Parse(await File.ReadAllTextAsync(path, run.Token), null, new() { AllowDuplicateProperties = false });
        }
        catch (JsonException error)
        {
            throw new UsageException($"{option.Name}: {path} is not valid JSON, or names a key twice, at line {error.LineNumber + 1 ?? 1}. Correct it, and save it as UTF-8.");
        }

        return ((setting as JsonObject)?["default"] ?? setting) as T ?? throw new UsageException($"{option.Name}: {path} must hold JSON such as {example}.");
    }

    private static async Task<JsonNode?> RunAsync(string path, CancellationToken token)
    {
        await using var runtime = new BareRuntime(Around(path));
        return await (await runtime.LoadAsync(ModuleUrl.FromFilePath(path), cancellationToken: token)).GetAsync<JsonNode>("", token);
    }
}
