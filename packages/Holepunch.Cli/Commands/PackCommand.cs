using System.CommandLine;
using System.Text.Json.Nodes;

namespace Holepunch.Cli;

internal static class PackCommand
{
    private static readonly Argument<string> Entry = new("entry") { Description = "The main module.", DefaultValueFactory = _ => "" };
    private static readonly Option<bool> Version = Alias("-v", CommonOptions.Flag("--version", "Prints the tool's version."));
    private static readonly Option<string> Base = CommonOptions.Text("--base", "DIR", "The folder that the bundle's paths start from; by default the current one.");
    private static readonly Option<string> Out = Alias("-o", CommonOptions.Text("--out", "FILE", "Where to write; by default to standard output."));
    private static readonly Option<string> Builtins = CommonOptions.Text("--builtins", "FILE", "A list of what the runtime supplies, as JSON or a module.");
    private static readonly Option<string> Imports = CommonOptions.Text("--imports", "FILE", "An import map for all modules, as JSON or a module.");
    private static readonly Option<string[]> Defer = new("--defer") { HelpName = "SPECIFIER", Description = "Leaves an import to be resolved when it is loaded. May be repeated." };
    private static readonly Option<bool> Linked = CommonOptions.Flag("--linked", "Points addons to linked libraries instead of bundling prebuilds.");
    private static readonly Option<bool> Offload = CommonOptions.Flag("--offload", "Puts addons and assets beside --out instead of into it.");
    private static readonly Option<bool> OffloadAddons = CommonOptions.Flag("--offload-addons", "Does so for addons only.");
    private static readonly Option<bool> OffloadAssets = CommonOptions.Flag("--offload-assets", "Does so for assets only.");
    private static readonly Option<string> Format = Alias("-f", CommonOptions.Text("--format", "NAME", "bundle, bundle.cjs, bundle.mjs or bundle.json; by default as --out ends."));
    private static readonly Option<string> Encoding = Alias("-e", CommonOptions.Text("--encoding", "NAME", "utf8, base64, ascii, hex or utf16le, for the text formats."));
    private static readonly Option<string[]> Hosts = new("--host") { HelpName = "HOST", Description = "A system to pack for, such as ios-arm64; by default this one. May be repeated." };
    private static readonly Option<string> Preset = CommonOptions.Text("--preset", "NAME", "The hosts of android, ios, mobile, darwin, linux, win32 or desktop.");
    private static readonly Option<string> Platform = Alias("-p", CommonOptions.Text("--platform", "NAME", "darwin, ios, linux, android or win32."));
    private static readonly Option<string> Arch = Alias("-a", CommonOptions.Text("--arch", "NAME", "arm, arm64, ia32 or x64."));
    private static readonly Option<bool> Simulator = CommonOptions.Flag("--simulator", "Packs for the platform's simulator.");

    public static Command Create() => CommonOptions.Command(
        "pack",
        "Packs a JavaScript module and all that it imports into a bundle for Bare.",
        "pack index.js --preset mobile --out app.bundle",
        [Entry, Version, Base, Out, Builtins, Imports, Defer, Linked, Offload, OffloadAddons, OffloadAssets, Format, Encoding, Hosts, Preset, Platform, Arch, Simulator],
        RunAsync);

    private static Option<T> Alias<T>(string alias, Option<T> option)
    {
        option.Aliases.Add(alias);
        return option;
    }

    private static async Task<int> RunAsync(Invocation run)
    {
        if (run.Get(Version))
        {
            run.Output.Fields($"v{typeof(PackCommand).Assembly.GetName().Version!.ToString(3)}");
            return ExitCode.Done;
        }

        var entry = run.Get(Entry) is { Length: > 0 } given ? given : throw new UsageException("Name the main module, as in 'holepunch pack index.js'.");
        var file = ModuleFiles.PathOf(run, Out);
        var (format, encoding) = (FormatOf(run.Get(Format), file), EncodingOf(run.Get(Encoding)));
        var bundle = await BundlePacker.PackAsync(ModuleFiles.Around(entry), ModuleUrl.FromFilePath(entry).ToString(), await OptionsAsync(run, file), run.Token);
        var bytes = bundle.ToBytes(format, encoding);
        if (file is null)
        {
            await using var output = Console.OpenStandardOutput();
            await output.WriteAsync(bytes, run.Token);
            return ExitCode.Done;
        }

        await WriteAsync(file, bytes);
        if (run.Output.IsJson)
            run.Output.Result(() => new() { ["out"] = file, ["id"] = bundle.Id, ["files"] = bundle.Files.Count, ["bytes"] = bytes.Length });
        run.Output.Say($"Packed {Amounts.Count(bundle.Files.Count, "file")}, {Amounts.Size(bytes.Length)}, into {file}.");
        return ExitCode.Done;
    }

    private static async Task<PackOptions> OptionsAsync(Invocation run, string? file)
    {
        var root = ModuleUrl.FromFilePath((ModuleFiles.PathOf(run, Base) ?? ".") + Path.DirectorySeparatorChar);
        var options = new PackOptions
        {
            Base = root,
            Builtins = await ModuleFiles.ReadSettingAsync<JsonArray>(run, Builtins, """["fs"]"""),
            Imports = await ModuleFiles.ReadSettingAsync<JsonObject>(run, Imports, """{ "fs": "bare-fs" }"""),
            Defer = run.Get(Defer) ?? [],
            Linked = run.Get(Linked),
            OffloadAddon = run.Get(Offload) || run.Get(OffloadAddons) ? Beside(file, root) : null,
            OffloadAsset = run.Get(Offload) || run.Get(OffloadAssets) ? Beside(file, root) : null,
        };

        var (hosts, here) = (run.Get(Hosts) ?? [], options.Hosts[0].Split('-'));
        if ((run.Get(Platform) ?? run.Get(Arch)) is not null || run.Get(Simulator))
            hosts = [.. hosts, $"{run.Get(Platform) ?? here[0]}-{run.Get(Arch) ?? here[1]}{(run.Get(Simulator) ? "-simulator" : "")}"];
        if (hosts.Length > 0)
            options = Invocation.Checked("--host, --platform or --arch", () => options with { Hosts = hosts });
        return run.Get(Preset) is { } preset ? Invocation.Checked("--preset", () => options.WithPreset(preset)) : options;
    }

    private static Func<ModuleUrl, ReadOnlyMemory<byte>, CancellationToken, Task> Beside(string? file, ModuleUrl root)
    {
        var folder = Path.GetDirectoryName(Path.GetFullPath(file ?? throw new UsageException("Offloading needs --out, to know where the files go.")))!;
        var isBase = ModuleUrl.FromFilePath(folder + Path.DirectorySeparatorChar) == root;
        return (url, content, _) =>
        {
            var path = url.Path;
            var start = path.StartsWith(root.Path, StringComparison.Ordinal) ? root.Path.Length : path.IndexOf("/node_modules/", StringComparison.Ordinal) + 1;
            // Beside a bundle in the base folder, the files are where they belong already.
            return isBase ? Task.CompletedTask : WriteAsync(Path.Join(folder, path[start..]), content);
        };
    }

    // Not cancellable, so that Ctrl+C leaves no half of a file.
    private static Task WriteAsync(string file, ReadOnlyMemory<byte> content)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(file)) ?? file);
        return File.WriteAllBytesAsync(file, content);
    }

    private static BundleFormat FormatOf(string? name, string? file) => (name ?? string.Join('.', (file ?? "").Split('.').TakeLast(2))) switch
    {
        "bundle.cjs" or "bundle.js" => BundleFormat.CommonJs,
        "bundle.mjs" => BundleFormat.EsModule,
        "bundle.json" => BundleFormat.Json,
        _ => name is null or "bundle" ? BundleFormat.Raw : throw new UsageException($"--format takes bundle, bundle.cjs, bundle.mjs or bundle.json, not '{name}'."),
    };

    private static BundleEncoding EncodingOf(string? name) => name?.ToLowerInvariant() switch
    {
        null or "utf8" or "utf-8" => BundleEncoding.Utf8,
        "base64" => BundleEncoding.Base64,
        "ascii" => BundleEncoding.Ascii,
        "hex" => BundleEncoding.Hex,
        "utf16le" or "utf-16le" => BundleEncoding.Utf16LE,
        _ => throw new UsageException($"--encoding takes utf8, base64, ascii, hex or utf16le, not '{name}'."),
    };
}
