using System.Runtime.CompilerServices;

namespace Holepunch.Drives;

/// <summary>
/// Finds the names directly in a folder. Jumping over a subfolder saves its blocks and costs round trips, so it starts with
/// single keys, and reads ever longer pages for as long as they keep bringing names.
/// </summary>
internal static class FolderScan
{
    private const int NamesBeforePaging = 8;
    private const int FirstPage = 256;
    private const int LargestPage = 4096;

    public static async IAsyncEnumerable<FolderItem> ReadFolderAsync(this EntryReader reader, string folder, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        await reader.BlobsAsync(cancellationToken).ConfigureAwait(false);
        var snapshot = reader.Files.Snapshot();
        await using var scope = snapshot.ConfigureAwait(false);
        var start = PathKeys.Of(DrivePath.Join(folder, ""));
        var (next, end, everything) = (start, PathKeys.After(start.Span[..^1]), new ListOptions());
        for (int pageSize = 1, singles = 0; ;)
        {
            var names = 0;
            await foreach (var record in snapshot.ReadAsync(new() { AtLeast = next, LessThan = end, Limit = pageSize }, cancellationToken).ConfigureAwait(false))
            {
                if (record.Key.Span.SequenceCompareTo(next.Span) < 0)
                    continue;

                names++;
                if (record.Key.Span[start.Length..].IndexOf((byte)'/') is >= 0 and var slash)
                {
                    var subfolder = record.Key[..(start.Length + slash)];
                    next = PathKeys.After(subfolder.Span);
                    if (PathKeys.Read(subfolder) is (var path, true))
                        yield return new(NameOf(path), null);
                    continue;
                }

                next = (byte[])[.. record.Key.Span, 0];
                if ((await reader.TryDecodeAsync(record, everything, cancellationToken).ConfigureAwait(false)).Entry is { } entry)
                    yield return new(NameOf(entry.Path), entry);
            }

            if (names == 0)
                yield break;
            pageSize = names > 1 ? Math.Min(2 * pageSize, LargestPage) : ++singles % NamesBeforePaging == 0 ? FirstPage : 1;
        }
    }

    private static string NameOf(string path) => path[(path.LastIndexOf('/') + 1)..];
}
