using System.Globalization;
using Microsoft.AspNetCore.Http;
using static System.FormattableString;

namespace Holepunch.AspNetCore;

/// <summary>One page of a folder's names. Every address on it is relative, so that it holds under any prefix.</summary>
/// <param name="view">The version to list.</param>
/// <param name="shownPath">The folder as the request named it.</param>
/// <param name="page">Counts from 1.</param>
/// <param name="chosenVersion">The version that the request named, which its addresses keep.</param>
internal sealed class FolderListing(Hyperdrive view, string shownPath, int page, long? chosenVersion)
{
    public const int MaxPage = int.MaxValue / PageSize;

    private const int PageSize = 1000;

    // Four times what file systems allow. With the page size, it bounds what a writer can make us hold.
    private const int MaxNameLength = 1024;

    private static readonly string[] Units = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];

    public async Task SendAsync(HttpContext context, string folder, CancellationToken deadline)
    {
        var rows = await view.ReadFolderAsync(folder, deadline)
            .Where(item => item.Name.Length <= MaxNameLength)
            .Skip((page - 1) * PageSize).Take(PageSize + 1)
            .Select(item => (IsFolder: item.Entry is null, Html: Row(item)))
            .ToListAsync(deadline).ConfigureAwait(false);
        if (rows.Count == 0 && page > 1)
        {
            await HtmlPage.SendErrorAsync(context, StatusCodes.Status404NotFound, "The folder has no such page.").ConfigureAwait(false);
            return;
        }

        var up = shownPath == DrivePath.Root ? "" : $"<tr><td>{Anchor("../", "../")}</td><td></td><td></td></tr>\n";
        await HtmlPage.SendAsync(context, $"Index of {shownPath}", $"""
            <h1>{Trail()}</h1>
            <table>
            <thead><tr><th>Name</th><th>Size</th><th>Modified (UTC)</th></tr></thead>
            <tbody>
            {up}{string.Join('\n', rows.Take(PageSize).OrderByDescending(row => row.IsFolder).Select(row => row.Html))}
            </tbody>
            </table>
            <footer>{Footer(rows.Count)}</footer>
            """).ConfigureAwait(false);
    }

    private static string Size(long bytes)
    {
        var unit = Math.Min((int)long.Log2(Math.Max(1, bytes)) / 10, Units.Length - 1);
        return unit == 0 ? Invariant($"{bytes} B") : Invariant($"{bytes / Math.Pow(1024, unit):0.0} {Units[unit]}");
    }

    private string Row(FolderItem item)
    {
        var slash = item.Entry is null ? "/" : "";
        var size = item.Entry switch { null => "", { Kind: DriveEntryKind.Symlink } => "link", var file => Size(file.Length) };
        var modified = item.Entry?.ModifiedAt?.UtcDateTime.ToString("yyyy-MM-dd HH:mm", CultureInfo.InvariantCulture);
        return $"<tr><td>{Anchor($"./{Uri.EscapeDataString(item.Name)}{slash}", item.Name + slash)}</td><td>{size}</td><td>{modified}</td></tr>";
    }

    private string Trail()
    {
        var names = shownPath.Split('/', StringSplitOptions.RemoveEmptyEntries).Prepend("Files").ToList();
        // A deep path would make the addresses grow with its square.
        return string.Join(" / ", names.Select((name, at) => names.Count - 1 - at is > 0 and <= 32 and var steps
            ? Anchor(string.Concat(Enumerable.Repeat("../", steps)), name)
            : HtmlPage.Escape(name)));
    }

    private string Footer(int rows)
    {
        var before = (page - 1L) * PageSize;
        string?[] parts =
        [
            page > 1 || rows > PageSize ? Invariant($"Items {before + 1:N0} to {before + Math.Min(rows, PageSize):N0}") : rows == 1 ? "1 item" : Invariant($"{rows:N0} items"),
            Invariant($"Version {view.Version}"),
            page > 1 ? Anchor("./", "Previous page", page - 1) : null,
            rows > PageSize ? Anchor("./", "Next page", page + 1) : null,
        ];
        return string.Join(" &middot; ", parts.OfType<string>());
    }

    private string Anchor(string address, string text, int toPage = 1)
    {
        var query = chosenVersion is null ? QueryString.Empty : new(Invariant($"?version={chosenVersion}"));
        if (toPage > 1)
            query = query.Add("page", Invariant($"{toPage}"));
        return $"<a href=\"{HtmlPage.Escape(address + query)}\">{HtmlPage.Escape(text)}</a>";
    }
}
