using System.CommandLine;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.Unicode;

namespace Holepunch.Cli;

internal static class DbCommand
{
    private static readonly Argument<string> Link = CommonOptions.Link();
    private static readonly Argument<string> Key = new("key") { Description = "The key, as text." };
    private static readonly Option<string> AtLeast = CommonOptions.Text("--gte", "K", "Starts at this key.");
    private static readonly Option<string> LessThan = CommonOptions.Text("--lt", "K", "Stops before this key.");

    public static Command Create() => new("db", "Reads a Hyperbee of either format.")
    {
        CommonOptions.Command("get", "Prints the value of a key.", "db get pear://<key> greeting", [Link, Key], run => WithTreeAsync(run, GetAsync)),
        CommonOptions.Command("list", "Prints a line for each key: the key, a tab, and the value.", "db list pear://<key> --gte a --lt b", [Link, AtLeast, LessThan], run => WithTreeAsync(run, ListAsync)),
    };

    // Hyperbee2 also reads the blocks of the first format.
    private static Task<int> WithTreeAsync(Invocation run, Func<Invocation, Hyperbee2<ReadOnlyMemory<byte>, ReadOnlyMemory<byte>>, Task> read)
    {
        var link = PearLink.ParseDrive(run.Get(Link));
        return run.WithCacheAsync(link, async node =>
        {
            await using var remote = await run.WaitForPeersAsync(node.OpenCoreAsync(link, run.FetchOptions, run.Token));
            await using var tree = new Hyperbee2(node.Store, remote.Core.Session());
            await using var version = tree.Checkout(link.Version?.Length ?? remote.Core.Length);
            await read(run, version.With(new() { Timeout = run.Timeout }));
        });
    }

    private static async Task GetAsync(Invocation run, Hyperbee2<ReadOnlyMemory<byte>, ReadOnlyMemory<byte>> tree)
    {
        var entry = await tree.GetAsync(Encoding.UTF8.GetBytes(run.Get(Key)), run.Token)
            ?? throw new HolepunchException(DriveErrors.EntryNotFound, $"The database has no key '{run.Get(Key)}'. 'holepunch db list' shows its keys.");
        if (run.Output.IsJson || !Console.IsOutputRedirected)
        {
            run.Output.Result(() => ToJson(entry.Key, entry.Value), Text(entry.Value));
            return;
        }

        // A pipe gets the exact bytes.
        await using var output = Console.OpenStandardOutput();
        await output.WriteAsync((byte[])[.. entry.Value.Span, (byte)'\n'], run.Token);
    }

    private static async Task ListAsync(Invocation run, Hyperbee2<ReadOnlyMemory<byte>, ReadOnlyMemory<byte>> tree)
    {
        var range = new BeeRange<ReadOnlyMemory<byte>>();
        if (run.Get(AtLeast) is { } first)
            range = range with { AtLeast = Encoding.UTF8.GetBytes(first) };
        if (run.Get(LessThan) is { } end)
            range = range with { LessThan = Encoding.UTF8.GetBytes(end) };
        await foreach (var entry in tree.ReadAsync(range, run.Token).TakeWhile(_ => !StandardOutput.IsAbandoned))
            run.Output.Result(() => ToJson(entry.Key, entry.Value), Text(entry.Key), Text(entry.Value));
    }

    private static string Text(ReadOnlyMemory<byte> bytes) => Utf8.IsValid(bytes.Span) ? Encoding.UTF8.GetString(bytes.Span) : $"0x{Convert.ToHexStringLower(bytes.Span)}";

    private static JsonObject ToJson(ReadOnlyMemory<byte> key, ReadOnlyMemory<byte> value) => new([Field("key", key), Field("value", value)]);

    private static KeyValuePair<string, JsonNode?> Field(string name, ReadOnlyMemory<byte> bytes) =>
        Utf8.IsValid(bytes.Span) ? new(name, Text(bytes)) : new($"{name}Hex", Convert.ToHexStringLower(bytes.Span));
}
