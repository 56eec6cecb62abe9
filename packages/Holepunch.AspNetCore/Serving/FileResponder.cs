using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.StaticFiles;
using Microsoft.Net.Http.Headers;

namespace Holepunch.AspNetCore;

/// <summary>Sends files. ASP.NET Core answers ranges and conditions, and reads no content for HEAD or 304.</summary>
internal sealed class FileResponder(HyperdriveEndpointOptions options)
{
    private const string SandboxPolicy = "sandbox allow-scripts allow-forms allow-popups allow-modals allow-downloads";

    private readonly IContentTypeProvider _types = options.ContentTypeProvider ?? new FileExtensionContentTypeProvider();

    /// <summary>The content type follows <paramref name="name"/>, which differs from the file's own behind a link.</summary>
    public async Task SendAsync(HttpContext context, Hyperdrive drive, DriveEntry file, string name, CancellationToken deadline)
    {
        var content = await drive.OpenReadAsync(file, deadline).ConfigureAwait(false);
        await using var scope = content.ConfigureAwait(false);
        var type = ContentTypeOf(name);
        if (options.Sandbox && !OpensInViewer(type))
            context.Response.Headers.Append(HeaderNames.ContentSecurityPolicy, SandboxPolicy);

        // One address may serve another drive tomorrow. No Last-Modified, since a writer's times need not move forward.
        var tag = new EntityTagHeaderValue($"\"{drive.DiscoveryKey.ToString()[..16]}.{file.Revision}\"");
        await TypedResults.Stream(content, type, entityTag: tag, enableRangeProcessing: true).ExecuteAsync(context).ConfigureAwait(false);
    }

    // These run no script in the page's origin, and browsers' viewers for them fail in a sandbox.
    private static bool OpensInViewer(string type) =>
        type.Split('/', ';') is ["application", "pdf", ..] or ["video" or "audio", _, ..] && !type.Contains("xml", StringComparison.OrdinalIgnoreCase);

    private string ContentTypeOf(string name) =>
        !_types.TryGetContentType(name, out var type) ? "application/octet-stream"
        : type.StartsWith("text/", StringComparison.Ordinal) && !type.Contains(';', StringComparison.Ordinal) ? $"{type}; charset=utf-8"
        : type;
}
