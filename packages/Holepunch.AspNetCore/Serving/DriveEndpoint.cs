using System.Globalization;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;

namespace Holepunch.AspNetCore;

/// <summary>Decides the answer to each request for one mapped drive.</summary>
internal sealed class DriveEndpoint(Func<CancellationToken, ValueTask<Hyperdrive>> getDrive, HyperdriveEndpointOptions options, ILogger logger)
{
    public const string PathParameter = "drivePath";

    private const string IndexName = "index.html";

    private readonly FileResponder _files = new(options);

    public async Task HandleAsync(HttpContext context)
    {
        var headers = context.Response.Headers;
        (headers.XContentTypeOptions, headers.CacheControl) = ("nosniff", "no-cache");
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(context.RequestAborted);
        deadline.CancelAfter(options.Timeout);
        try
        {
            await AnswerAsync(context, deadline.Token).ConfigureAwait(false);
        }
        catch (OperationCanceledException) when (context.RequestAborted.IsCancellationRequested)
        {
            return;
        }
        catch (OperationCanceledException) when (deadline.IsCancellationRequested)
        {
            await FailAsync(context, HolepunchErrors.RequestTimeout).ConfigureAwait(false);
        }
        catch (Exception error) when (error is HolepunchException or ObjectDisposedException)
        {
            await FailAsync(context, (error as HolepunchException)?.Code ?? HolepunchErrors.SessionClosed).ConfigureAwait(false);
        }

        if (logger.IsEnabled(LogLevel.Debug))
        {
            var path = PrintablePath(context);
            logger.Answered(context.Request.Method, path, context.Response.StatusCode);
        }
    }

    private static string PrintablePath(HttpContext context) => DrivePath.Printable(context.Request.Path.Value ?? "");

    /// <summary>False if the query has the parameter, but not as one positive number.</summary>
    private static bool TryReadNumber(HttpRequest request, string name, out long? number)
    {
        number = long.TryParse(request.Query[name], NumberStyles.None, CultureInfo.InvariantCulture, out var value) && value > 0 ? value : null;
        return number is not null || !request.Query.ContainsKey(name);
    }

    // Relative, so that it holds behind a proxy and can never name another host. Not permanent, as a folder may become a file.
    private static void RedirectToFolder(HttpContext context, string url) =>
        context.Response.Redirect($"./{Uri.EscapeDataString(url[(url.LastIndexOf('/') + 1)..])}/{QueryString.Create(context.Request.Query)}");

    private async Task AnswerAsync(HttpContext context, CancellationToken deadline)
    {
        // The server has decoded the path once, and a second time would misread names with a percent sign.
        var requested = (string?)context.Request.RouteValues[PathParameter] ?? "";
        var path = DrivePath.Root + (requested is [_, .., '/'] ? requested[..^1] : requested);
        if (!DrivePath.IsNormal(path))
            throw new HolepunchException(DriveErrors.InvalidPath, "The path is not in normal form.");

        var drive = (await getDrive(deadline).ConfigureAwait(false)).With(new() { Timeout = options.Timeout });
        await drive.GetBlobsAsync(deadline).ConfigureAwait(false);
        long? version = null;
        if (options.AllowEarlierVersions && (!TryReadNumber(context.Request, "version", out version) || version > drive.Version))
        {
            await HtmlPage.SendErrorAsync(context, StatusCodes.Status404NotFound, $"The drive has the versions 1 to {drive.Version}.").ConfigureAwait(false);
            return;
        }

        var view = version is { } chosen ? drive.Checkout(chosen) : drive.Snapshot();
        await using (view.ConfigureAwait(false))
            await AnswerAsync(context, view, path, version, deadline).ConfigureAwait(false);
    }

    private async Task AnswerAsync(HttpContext context, Hyperdrive view, string path, long? version, CancellationToken deadline)
    {
        var (url, pathInDrive) = ((context.Request.PathBase + context.Request.Path).Value ?? "", DrivePath.Normalize(options.Root + path));
        var target = await DriveTarget.FindAsync(view, pathInDrive, options.Root, deadline).ConfigureAwait(false);
        if (target is { File: { } file } && (!url.EndsWith('/') || path == DrivePath.Root))
        {
            await _files.SendAsync(context, view, file, pathInDrive, deadline).ConfigureAwait(false);
            return;
        }

        var index = target is { File: null } ? await DriveTarget.FindFileAsync(view, DrivePath.Join(target.Path, IndexName), options.Root, deadline).ConfigureAwait(false) : null;
        if (target is not { File: null } || (index is null && !options.ListFolders))
            await FailAsync(context, DriveErrors.EntryNotFound).ConfigureAwait(false);
        else if (!url.EndsWith('/'))
            RedirectToFolder(context, url);
        else if (index is not null)
            await _files.SendAsync(context, view, index, IndexName, deadline).ConfigureAwait(false);
        else if (TryReadNumber(context.Request, "page", out var page) && page is null or <= FolderListing.MaxPage)
            await new FolderListing(view, path, (int)(page ?? 1), version).SendAsync(context, target.Path, deadline).ConfigureAwait(false);
        else
            await FailAsync(context, DriveErrors.EntryNotFound).ConfigureAwait(false);
    }

    // Only the code goes on: the libraries' messages may name the drive's key, which lets its holder read every version.
    private Task FailAsync(HttpContext context, string code)
    {
        if (context.Response.HasStarted)
        {
            // A reset, so that no client or cache takes the part for the whole.
            logger.BrokenOff(PrintablePath(context), code);
            context.Abort();
            return Task.CompletedTask;
        }

        switch (code)
        {
            case DriveErrors.EntryNotFound or DriveErrors.InvalidPath or DriveErrors.LinkLoop:
                return HtmlPage.SendErrorAsync(context, StatusCodes.Status404NotFound, "There is no such file or folder.");
            case HolepunchErrors.RequestTimeout or HolepunchErrors.BlockNotAvailable or NodeErrors.NoPeers or NodeErrors.VersionNotAvailable:
                logger.TimedOut(PrintablePath(context));
                return HtmlPage.SendErrorAsync(context, StatusCodes.Status504GatewayTimeout, "No peer supplied this in time. Try again once someone shares it.");
            default:
                logger.Unreadable(PrintablePath(context), code);
                return code == HolepunchErrors.SessionClosed
                    ? HtmlPage.SendErrorAsync(context, StatusCodes.Status503ServiceUnavailable, "The drive is closed.")
                    : HtmlPage.SendErrorAsync(context, StatusCodes.Status502BadGateway, $"The drive cannot be read here ({code}).");
        }
    }
}
