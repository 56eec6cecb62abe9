using System.CommandLine;
using System.Text.Json.Nodes;

namespace Holepunch.Cli;

internal static class BundleCommands
{
    private static readonly Argument<string> Entry = new("entry") { Description = "The main module, or a .bundle file to import." };
    private static readonly Option<string> Base = CommonOptions.Text("--base", "DIR", "The project's root, which holds all its modules; by default the current folder.");
    private static readonly Option<bool> SkipModules = CommonOptions.Flag("--skip-modules", "Leaves out node_modules, for whoever runs it to supply.");
    private static readonly Option<string[]> Peers = new("--peer-dependency") { HelpName = "NAME", Description = "Leaves out one package. May be repeated." };
    private static readonly Option<bool> NoSeed = CommonOptions.Flag("--no-seed", "Exits once the version is written.");
    private static readonly Argument<string> Link = CommonOptions.Link();
    private static readonly Option<string> Modules = CommonOptions.Text("--modules", "DIR", "A folder whose node_modules supplies what the bundle leaves out.");
    private static readonly Option<int?> TimeLimit = new("--time-limit") { HelpName = "SECONDS", Description = "How long the code may run at a stretch; by default 10." };
    private static readonly Option<int?> MemoryLimit = new("--memory-limit") { HelpName = "MIB", Description = "How much it may allocate at a stretch; by default 256." };

    public static Command Create() => new("bundle", "Publishes and runs versions of a JavaScript module graph.")
    {
        CommonOptions.Command("add", "Writes a new version, prints its link, and seeds until stopped.", "bundle add index.js", [Entry, Base, SkipModules, Peers, NoSeed], AddAsync),
        CommonOptions.Command("run", "Runs the latest version, or the one that the link names, in a sandbox.", "bundle run pear://<key>/index.js", [Link, Modules, TimeLimit, MemoryLimit], RunAsync),
    };

    private static async Task<int> AddAsync(Invocation run)
    {
        var (entry, folder) = (run.Get(Entry), ModuleFiles.PathOf(run, Base) ?? ".");
        var options = new BundlebeeAddOptions { SkipModules = run.Get(SkipModules), PeerDependencies = run.Get(Peers) is { Length: > 0 } peers ? peers : null };
        if (!File.Exists(entry))
            throw new HolepunchException(ModuleErrors.ModuleNotFound, $"There is no file {entry}. Check the path.");

        var imported = Path.GetFileName(entry).Split('.') is [_, .., "bundle"] or [_, .., "bundle", _] ? Bundle.Parse(await File.ReadAllBytesAsync(entry, run.Token)) : null;
        var main = imported is null ? PathWithin(folder, entry) : Uri.UnescapeDataString(imported.Main ?? "");

        await using var node = await run.StartNodeAsync(() => DefaultStores.ForBundle(folder), run.Get(NoSeed) ? new() { Dht = new() { Bootstrap = [] } } : null);
        await using var bee = await Bundlebee.OpenAsync(node.Store, new() { EncryptionKey = run.EncryptionKey }, run.Token);
        var version = await (imported is null ? bee.AddAsync(ModuleFiles.In(folder), main, options, run.Token) : bee.ImportAsync(imported, options, run.Token));
        if (!run.Get(NoSeed))
            await node.Swarm.Join(bee.Core.DiscoveryKey).FlushedAsync(run.Token);

        var link = new PearLink(bee.Key) { Path = string.Join('/', main.Split('/').Select(Uri.EscapeDataString)) };
        var pinned = (link with { Version = new(bee.Core.Fork, version.Length) }).ToString();
        run.Output.Result(
            () => LinkFields.Of(link, new(bee.Core.Fork, version.Length)).And(("abi", version.Abi), ("written", new JsonArray([.. version.Written.Select(path => (JsonNode)path)]))),
            link.ToString());
        run.Output.Say($"Wrote {Amounts.Count(version.Written.Count, "file")}. This version is {pinned}{(run.Get(NoSeed) ? "" : " and is being seeded. Stop with Ctrl+C")}.");
        return run.Get(NoSeed) ? ExitCode.Done : await run.RunUntilStoppedAsync();
    }

    private static string PathWithin(string folder, string entry) =>
        Path.GetRelativePath(folder, entry).Replace(Path.DirectorySeparatorChar, '/') is var path && !path.StartsWith("../", StringComparison.Ordinal) && !Path.IsPathRooted(path)
            ? "/" + path
            : throw new UsageException($"{entry} is outside {Path.GetFullPath(folder)}. Pass --base with the project's root.");

    private static Task<int> RunAsync(Invocation run)
    {
        var (link, options) = (PearLink.ParseDrive(run.Get(Link)), RuntimeOptions(run));
        return run.WithCacheAsync(link, async node =>
        {
            await using var remote = await run.WaitForPeersAsync(node.OpenCoreAsync(link, run.FetchOptions, run.Token));
            var reading = new Hyperbee2Options { EncryptionKey = run.EncryptionKey, ReadOptions = new() { Timeout = run.Timeout } };
            await using var bee = await Bundlebee.OpenAsync(node.Store, remote.Core.Key, link.Version?.Length, reading, run.Token);
            var main = link.DecodedPath is "" or "/" ? "/index.js" : ModuleUrl.Root.Resolve(link.DecodedPath.Replace("%", "%25").Replace("#", "%23").Replace("?", "%3F")).EncodedPath;
            await using var runtime = await bee.LoadAsync(main, new() { Runtime = options }, run.Token);
            await runtime.RunTimersAsync(run.Token);
        });
    }

    private static BareRuntimeOptions RuntimeOptions(Invocation run)
    {
        if (run.Get(TimeLimit) is < 1 or > 86_400 || run.Get(MemoryLimit) < 1)
            throw new UsageException("--time-limit takes from 1 to 86400 seconds, and --memory-limit at least 1 MiB.");

        var defaults = new BareRuntimeOptions();
        return new()
        {
            TimeLimit = run.Get(TimeLimit) is { } seconds ? TimeSpan.FromSeconds(seconds) : defaults.TimeLimit,
            MemoryLimit = (long?)run.Get(MemoryLimit) << 20 ?? defaults.MemoryLimit,
            // Only the packages: the rest of that folder is none of the code's business.
            HostModules = ModuleFiles.PathOf(run, Modules) is { } folder ? ModuleFiles.In(Path.Combine(folder, "node_modules"), ModuleUrl.Root.Resolve("node_modules/")) : null,
            Console = Print,
        };

        void Print(string method, string text)
        {
            foreach (var line in text.Split('\n'))
            {
                if (method is "warn" or "error")
                    run.Output.Warn(line);
                else
                    run.Output.Result(() => new() { ["method"] = method, ["text"] = line }, line.Split('\t'));
            }
        }
    }
}
