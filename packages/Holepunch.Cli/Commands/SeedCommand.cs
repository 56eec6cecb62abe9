using System.CommandLine;

namespace Holepunch.Cli;

internal static class SeedCommand
{
    private static readonly Argument<string[]> Links = new("link") { Description = "One or more pear:// links, or bare keys.", Arity = ArgumentArity.OneOrMore };

    public static Command Create() => CommonOptions.Command("seed", "Keeps whole drives or cores, with every version, and serves them until stopped.", "seed pear://<key>", [Links], RunAsync);

    private static async Task<int> RunAsync(Invocation run)
    {
        var links = run.Get(Links).Select(text => new PearLink(PearLink.ParseDrive(text).Key!.Value)).Distinct().ToList();
        await using var node = await run.StartNodeAsync(() => DefaultStores.ForSeeding);
        run.Output.Say($"Seeding {Amounts.Count(links.Count, "link")}. Stop with Ctrl+C.");
        await Parallel.ForEachAsync(links, new ParallelOptions { MaxDegreeOfParallelism = links.Count, CancellationToken = run.Token }, async (link, token) =>
        {
            await foreach (var status in node.SeedAsync(link, run.EncryptionKey, token))
            {
                var pinned = (link with { Version = status.Version }).ToString();
                run.Output.Result(() => LinkFields.Of(link, status.Version).And(("bytes", status.Bytes)), pinned, Amounts.Size(status.Bytes));
            }
        });
        return ExitCode.Done;
    }
}
