using System.CommandLine;

namespace Holepunch.Cli;

/// <summary>The commands that show, check and shrink local stores. They join no network.</summary>
internal static class StoreCommands
{
    private static readonly Argument<string> Link = CommonOptions.Link();
    private static readonly Argument<string?> OnlyLink = new("link") { Description = "Only this drive or core.", Arity = ArgumentArity.ZeroOrOne };

    public static Command List() => CommonOptions.Command("list", "Lists the drives and cores in the local stores.", "list", [], ListAsync);

    public static Command Verify() => CommonOptions.Command("verify", "Checks every stored block against its signature, and sets damaged ones aside to be fetched again.", "verify", [OnlyLink], VerifyAsync);

    public static Command Gc() => CommonOptions.Command("gc", "Deletes the content that only earlier versions of drives use, and gives the space back.", "gc", [OnlyLink], CollectAsync);

    public static Command Purge() => CommonOptions.Command("purge", "Deletes a drive or core from the local stores. Folders stay as they are.", "purge pear://<key>", [Link], PurgeAsync);

    private static async Task<int> ListAsync(Invocation run)
    {
        var (count, bytes) = (0, 0L);
        await new StoreTour(run).VisitAsync(async (store, path) =>
        {
            foreach (var item in await store.ListAsync(run.Token))
            {
                (count, bytes) = (count + 1, bytes + item.Bytes);
                StoreReport.Print(run.Output, item, path);
            }
        });
        run.Output.Say(count == 0 ? "Nothing is listed." : $"{Amounts.Count(count, "item")}, {Amounts.Size(bytes)}.");
        return ExitCode.Done;
    }

    private static async Task<int> VerifyAsync(Invocation run)
    {
        var (tour, options, total) = (new StoreTour(run), OptionsOf(run), new VerifyResult(0, 0, []));
        await tour.VisitAsync(async (store, path) =>
        {
            var result = await store.VerifyAsync(options, run.Token);
            total = new(total.Cores + result.Cores, total.Blocks + result.Blocks, [.. total.Damage, .. result.Damage]);
            foreach (var damage in result.Damage)
                StoreReport.Print(run.Output, damage, path);
        });
        if (options.Key is { } key && total.Cores == 0 && tour.IsComplete)
            throw NotStored(key);

        run.Output.Result(
            () => new() { ["cores"] = total.Cores, ["blocks"] = total.Blocks, ["damaged"] = total.Damage.Count },
            $"Verified {Amounts.Count(total.Blocks, "block")} in {Amounts.Count(total.Cores, "core")}: {(total.Damage.Count == 0 ? "no damage" : $"damage in {Amounts.Count(total.Damage.Count, "place")}")}.");
        foreach (var advice in total.Damage.Select(damage => StoreReport.Advice(damage.Damage.Kind)).Distinct())
            run.Output.Warn(advice);
        return total.Damage.Count == 0 && tour.IsComplete ? ExitCode.Done : ExitCode.Failed;
    }

    private static async Task<int> CollectAsync(Invocation run)
    {
        var (options, blocks) = (OptionsOf(run), 0L);
        // What 'seed' keeps is meant to be whole, and it would fetch everything again.
        var tour = new StoreTour(run, except: () => DefaultStores.ForSeeding);
        await tour.VisitAsync(async (store, _) =>
        {
            var result = await store.CollectAsync(options, run.Token);
            blocks += result.Blocks;
            foreach (var (key, reason) in result.Skipped)
                run.Output.Say($"Kept all of {new PearLink(key)}: {reason}");
        });
        run.Output.Result(() => new() { ["blocksDeleted"] = blocks, ["bytesFreed"] = tour.BytesFreed }, $"Deleted {Amounts.Count(blocks, "block")}, and freed {Amounts.Size(tour.BytesFreed)}.");
        return tour.IsComplete ? ExitCode.Done : ExitCode.Failed;
    }

    private static async Task<int> PurgeAsync(Invocation run)
    {
        var link = PearLink.ParseDrive(run.Get(Link));
        if (link.Version is not null || DrivePath.Normalize(link.DecodedPath) != DrivePath.Root)
            throw new UsageException($"Purging deletes a whole drive, not one version or path. If that is meant, give {new PearLink(link.Key!.Value)}.");

        var (key, tour, stores) = (link.Key!.Value, new StoreTour(run), 0);
        await tour.VisitAsync(async (store, _) => stores += await store.PurgeAsync(key, run.Token) ? 1 : 0);
        if (stores == 0)
            return tour.IsComplete ? throw NotStored(key) : ExitCode.Failed;

        run.Output.Result(
            () => new() { ["link"] = new PearLink(key).ToString(), ["stores"] = stores, ["bytesFreed"] = tour.BytesFreed },
            $"Purged from {Amounts.Count(stores, "store")}, and freed {Amounts.Size(tour.BytesFreed)}.");
        return ExitCode.Done;
    }

    // An empty link, as from an unset variable, must not stand for all drives.
    private static UpkeepOptions OptionsOf(Invocation run) => new() { Key = run.GetOptional(OnlyLink) is { } link ? PearLink.ParseDrive(link).Key : null, EncryptionKey = run.EncryptionKey };

    private static HolepunchException NotStored(CoreKey key) => new(HolepunchErrors.StorageEmpty, $"{new PearLink(key)} is not stored here. 'holepunch list' shows what is.");
}
