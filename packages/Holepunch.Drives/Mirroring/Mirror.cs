using System.Text.Json;

namespace Holepunch.Drives;

/// <summary>One run of a mirror: it lists both drives, prunes, and then copies what may differ.</summary>
internal sealed class Mirror(Drive source, Drive target, MirrorOptions options, Tally tally, Ledger ledger, IDriveWriter? writer, CancellationToken cancellationToken)
{
    private const int MaxReadAttempts = 3;

    private readonly DriveFeatures _shared = source.Features & target.Features;

    private bool Transforms => options.Transformers.Count > 0;

    public static async Task<MirrorResult> RunAsync(Drive source, Drive target, MirrorOptions options, CancellationToken cancellationToken)
    {
        var tally = new Tally(options);
        var survey = await Survey.TakeAsync(source, target, options, tally, cancellationToken).ConfigureAwait(false);
        var ledger = await Ledger.OpenAsync(options, cancellationToken).ConfigureAwait(false);
        var writer = options.DryRun ? null : await target.OpenWriterAsync(options.Atomic, cancellationToken).ConfigureAwait(false);
        var mirror = new Mirror(source, target, options, tally, ledger, writer, cancellationToken);
        try
        {
            await mirror.ApplyAsync(survey).ConfigureAwait(false);
            await mirror.SaveAsync().ConfigureAwait(false);
        }
        catch when (!options.Atomic)
        {
            // Keeps what is done for the next run. If that fails too, the first error says more.
            await mirror.SaveAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            throw;
        }
        finally
        {
            if (writer is not null)
                await writer.DisposeAsync().ConfigureAwait(false);
        }

        tally.Report();
        return tally.Result;
    }

    private static bool IsSameJson(JsonElement? left, JsonElement? right) =>
        left is { } ours && right is { } theirs ? JsonElement.DeepEquals(ours, theirs) : left is null && right is null;

    private static bool HasSameTime(DriveEntry entry, DriveEntry present) => entry.LinkTarget is not null || entry.ModifiedAt is null || entry.ModifiedAt == present.ModifiedAt;

    private async Task ApplyAsync(Survey survey)
    {
        survey.Source.ForEach(tally.Expect);
        var unsettled = survey.Source.FindAll(entry => !TrySettle(entry, survey.Target.GetValueOrDefault(entry.Path)));
        tally.Report();

        // Pruning comes first, so that a file can take a folder's place and the reverse.
        foreach (var extra in options.Prune ? survey.Extras.Where(extra => options.Keep?.Invoke(extra.Path) != true) : [])
            await PruneAsync(extra).ConfigureAwait(false);

        await foreach (var entry in source.PrepareAsync(unsettled, cancellationToken).ConfigureAwait(false))
        {
            cancellationToken.ThrowIfCancellationRequested();
            tally.Begin(entry);
            await CopyAsync(entry, survey.Target.GetValueOrDefault(entry.Path)).ConfigureAwait(false);
            tally.Finish(entry);
            tally.ReportIfDue();
            if (ledger.IsDue && !options.Atomic)
                await SaveAsync().ConfigureAwait(false);
        }
    }

    /// <summary>Deals with an entry if the listings alone decide it, so that none of its content is fetched.</summary>
    private bool TrySettle(DriveEntry entry, DriveEntry? present)
    {
        if (present is null || Transforms)
            return false;

        // Where files are protected, one that only looks the same is not adopted unread.
        var isSame = options.Journal is null
            ? MayHaveSameContent(entry, present) && (entry.LinkTarget is not null || entry.ModifiedAt is not null) && HasSameTime(entry, present) && HasSameAttributes(entry, present)
            : ledger.IsCopyOf(entry, present);
        if (isSame)
            tally.Count(new(MirrorChangeKind.Unchanged, entry.Path, 0, 0));
        else if (!MayHaveSameContent(entry, present) && ledger.Protection(present) is { } protection)
            tally.Fail(protection);
        else
            return false;

        tally.Finish(entry);
        return true;
    }

    private async ValueTask PruneAsync(DriveEntry extra)
    {
        cancellationToken.ThrowIfCancellationRequested();
        if (ledger.Protection(extra) is { } protection)
        {
            tally.Skip(protection);
            return;
        }

        try
        {
            if (writer is not null)
                await writer.DeleteAsync(extra, cancellationToken).ConfigureAwait(false);
            ledger.Forget(extra.Path);
            tally.Count(new(MirrorChangeKind.Removed, extra.Path, 0, extra.Length));
        }
        catch (DriveEntryException error)
        {
            tally.Fail(error.Entry);
        }
    }

    private async ValueTask CopyAsync(DriveEntry entry, DriveEntry? present)
    {
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                if (attempt > 1)
                    entry = await RelistAsync(entry.Path).ConfigureAwait(false);
                await TransferAsync(entry, present).ConfigureAwait(false);
                return;
            }
            catch (DriveEntryException error)
            {
                if (error.Code == DriveErrors.EntryChanged && attempt < MaxReadAttempts)
                    continue;
                tally.Fail(error.Entry with { Path = entry.Path });
                return;
            }
        }
    }

    private async ValueTask<DriveEntry> RelistAsync(string path) =>
        await source.GetEntryAsync(path, cancellationToken).ConfigureAwait(false) is { } entry
            ? await source.PrepareAsync([entry], cancellationToken).FirstAsync(cancellationToken).ConfigureAwait(false)
            : throw new DriveEntryException(path, DriveErrors.EntryNotFound, "It was deleted before it could be read.");

    private async ValueTask TransferAsync(DriveEntry entry, DriveEntry? present)
    {
        var keepsContent = present is not null && await HasSameContentAsync(entry, present).ConfigureAwait(false);
        var isRight = keepsContent && HasSameAttributes(entry, present!);
        if (isRight && HasSameTime(entry, present!))
        {
            ledger.Record(entry, present!);
            tally.Count(new(MirrorChangeKind.Unchanged, entry.Path, 0, 0));
            return;
        }

        if (present is not null && !isRight && ledger.Protection(present) is { } protection)
        {
            tally.Fail(protection);
            return;
        }

        var written = writer is null ? entry : await WriteAsync(writer, entry, present, keepsContent).ConfigureAwait(false);
        ledger.Record(entry, written);
        tally.Count(new(present is null ? MirrorChangeKind.Added : MirrorChangeKind.Changed, entry.Path, keepsContent ? 0 : written.Length, keepsContent ? 0 : present?.Length ?? 0));
    }

    private async ValueTask<DriveEntry> WriteAsync(IDriveWriter into, DriveEntry entry, DriveEntry? present, bool keepsContent)
    {
        // What the source cannot store, it cannot take away either.
        if (present is not null && !source.Features.HasFlag(DriveFeatures.Executable))
            entry = entry with { IsExecutable = present.IsExecutable };
        if (present?.Metadata is not null && !source.Features.HasFlag(DriveFeatures.Metadata))
            entry = entry with { Metadata = present.Metadata };
        if (keepsContent || entry.LinkTarget is not null)
            return await into.PutAsync(entry, null, present, cancellationToken).ConfigureAwait(false);

        var content = await SourceContent.OpenAsync(source, entry, options, tally, cancellationToken).ConfigureAwait(false);
        await using var scope = content.ConfigureAwait(false);
        return await into.PutAsync(entry, content.Stream, present, cancellationToken).ConfigureAwait(false);
    }

    private async ValueTask<bool> HasSameContentAsync(DriveEntry entry, DriveEntry present)
    {
        if (entry.LinkTarget is not null || !MayHaveSameContent(entry, present))
            return MayHaveSameContent(entry, present);

        var content = await SourceContent.OpenAsync(source, entry, options, tally, cancellationToken).ConfigureAwait(false);
        await using var scope = content.ConfigureAwait(false);
        return await content.MatchesAsync(target, present, cancellationToken).ConfigureAwait(false);
    }

    private bool MayHaveSameContent(DriveEntry entry, DriveEntry present) =>
        entry.LinkTarget == present.LinkTarget && (Transforms || entry.Length == present.Length) && target.HoldsContentOf(present);

    private bool HasSameAttributes(DriveEntry entry, DriveEntry present) =>
        (!_shared.HasFlag(DriveFeatures.Executable) || entry.IsExecutable == present.IsExecutable)
        && (!_shared.HasFlag(DriveFeatures.Metadata) || (options.MetadataEquals ?? IsSameJson)(entry.Metadata, present.Metadata));

    /// <summary>The journal follows the target, so that it never claims a write that was lost.</summary>
    private async Task SaveAsync()
    {
        if (writer is not null)
            await writer.FlushAsync().ConfigureAwait(false);
        await ledger.SaveAsync().ConfigureAwait(false);
    }
}
