using System.Runtime.CompilerServices;

namespace Holepunch.Drives;

/// <summary>What both drives hold within a mirror's scope, taken before anything is written.</summary>
internal sealed class Survey
{
    private readonly HashSet<string> _inSource = new(StringComparer.Ordinal);

    // Where the source could not be seen, nothing is known to be gone.
    private readonly HashSet<string> _unseen = new(StringComparer.Ordinal);

    /// <summary>The entries to mirror.</summary>
    public List<DriveEntry> Source { get; } = [];

    public Dictionary<string, DriveEntry> Target { get; } = new(StringComparer.Ordinal);

    /// <summary>The target's entries that the source is known not to have.</summary>
    public IEnumerable<DriveEntry> Extras => Target.Values.Where(entry => !_inSource.Contains(entry.Path) && !_unseen.Contains(entry.Path) && !LiesBeneath(entry.Path, _unseen));

    public static async Task<Survey> TakeAsync(Drive source, Drive target, MirrorOptions options, Tally tally, CancellationToken cancellationToken)
    {
        var survey = new Survey();
        var named = (options.Paths ?? [options.Prefix]).ToHashSet(StringComparer.Ordinal);
        List<string> scopes = named.Contains(DrivePath.Root) ? [DrivePath.Root] : [.. named.Where(path => !LiesBeneath(path, named)).Order(DrivePath.Order)];
        await survey.ListSourceAsync(source, scopes, options, tally, cancellationToken).ConfigureAwait(false);
        try
        {
            // What the target cannot list is never pruned, and writing over it fails by itself.
            await foreach (var entry in ListAsync(target, scopes, new() { Ignore = options.PruneIgnored ? null : options.Ignore, OnSkipped = static _ => { } }, cancellationToken).ConfigureAwait(false))
                survey.Target[entry.Path] = entry;
        }
        catch (HolepunchException error) when (error.Code == DriveErrors.DriveNotFound)
        {
            // The writer creates it.
        }

        return survey;
    }

    private static bool LiesBeneath(string path, HashSet<string> others)
    {
        var lookup = others.GetAlternateLookup<ReadOnlySpan<char>>();
        for (var end = path.LastIndexOf('/'); end > 0; end = path.LastIndexOf('/', end - 1))
        {
            if (lookup.Contains(path.AsSpan(0, end)))
                return true;
        }

        return false;
    }

    private static async IAsyncEnumerable<DriveEntry> ListAsync(
        Drive drive, List<string> scopes, ListOptions options, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        foreach (var scope in scopes)
        {
            DriveEntry? single = null;
            try
            {
                if (scope != DrivePath.Root && !options.Ignores(scope))
                    single = await drive.GetEntryAsync(scope, cancellationToken).ConfigureAwait(false);
            }
            catch (DriveEntryException error)
            {
                options.Skip(error.Entry);
                continue;
            }

            if (single is not null)
                yield return single;
            await foreach (var entry in drive.ListAsync(scope, options, cancellationToken).ConfigureAwait(false))
                yield return entry;
        }
    }

    private async Task ListSourceAsync(Drive source, List<string> scopes, MirrorOptions options, Tally tally, CancellationToken cancellationToken)
    {
        var sawAnything = false;
        await foreach (var entry in ListAsync(source, scopes, new() { Ignore = options.Ignore, OnSkipped = PassOver }, cancellationToken).ConfigureAwait(false))
        {
            sawAnything = true;
            if (!DrivePath.IsNormal(entry.Path) || entry.Path == DrivePath.Root)
                tally.Fail(new(entry.Path, DriveErrors.InvalidPath, "It is not a path within a drive."));
            else if (LiesBeneath(entry.Path, _inSource))
                tally.Fail(new(entry.Path, DriveErrors.PathBlocked, "It lies beneath a file or link of the same drive."));
            else if (_inSource.Add(entry.Path) && options.Filter?.Invoke(entry) != false)
                Source.Add(entry);
        }

        if (!sawAnything && options is { Paths: null, Prefix: not DrivePath.Root })
            throw new DriveEntryException(options.Prefix, DriveErrors.EntryNotFound, "The drive has no such file or folder. Check the path.");

        void PassOver(SkippedEntry entry)
        {
            sawAnything = true;
            if (entry.Code is DriveErrors.EmptyFolder or DriveErrors.SpecialFile)
            {
                tally.Skip(entry);
                return;
            }

            tally.Fail(entry);
            _unseen.Add(entry.Path);
        }
    }
}
