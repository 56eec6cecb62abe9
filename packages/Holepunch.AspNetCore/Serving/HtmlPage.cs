using System.Net;
using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Net.Http.Headers;

namespace Holepunch.AspNetCore;

/// <summary>The frame of our own pages: listings and errors. They load nothing, and run no script.</summary>
internal static class HtmlPage
{
    private const string Style = """
        :root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }
        body { max-width: 52rem; margin: 2rem auto; padding: 0 1rem }
        h1 { font-size: 1.3rem; font-weight: 600 }
        h1, a { overflow-wrap: anywhere; white-space: pre-wrap }
        a { color: light-dark(#0b57d0, #8ab4f8); text-decoration: none }
        a:hover { text-decoration: underline }
        table { width: 100%; border-collapse: collapse }
        th, td { padding: .35rem .5rem; border-bottom: 1px solid #8883; text-align: left; vertical-align: top }
        tbody tr:hover { background: #8881 }
        th, td + td, footer { color: light-dark(#5f6368, #a8adb3); font-size: .875rem; font-weight: 400; line-height: 1.5rem }
        th + th, td + td { width: 1%; text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; padding-left: 1.5rem }
        h1, p, footer { margin: 1rem .5rem }
        @media (max-width: 34rem) { tr > :nth-child(3) { display: none } }
        """;

    /// <summary>Text for an element or attribute. Control and reordering characters are spelt out, so that no name passes for another.</summary>
    public static string Escape(string text) => WebUtility.HtmlEncode(DrivePath.Printable(text));

    public static Task SendErrorAsync(HttpContext context, int status, string sentence)
    {
        // A file's headers are set before its first block is asked for.
        foreach (var name in (string[])[HeaderNames.ETag, HeaderNames.ContentRange, HeaderNames.AcceptRanges])
            context.Response.Headers.Remove(name);
        context.Response.StatusCode = status;
        var title = $"{status} {ReasonPhrases.GetReasonPhrase(status)}";
        return SendAsync(context, title, $"<h1>{title}</h1>\n<p>{Escape(sentence)}</p>");
    }

    public static async Task SendAsync(HttpContext context, string title, string bodyHtml)
    {
        var page = Encoding.UTF8.GetBytes($"""
            <!doctype html>
            <html lang="en">
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <title>{Escape(title)}</title>
            <style>
            {Style}
            </style>
            {bodyHtml}
            </html>

            """);
        var response = context.Response;
        (response.ContentType, response.ContentLength) = ("text/html; charset=utf-8", page.Length);
        response.Headers.Append(HeaderNames.ContentSecurityPolicy, "default-src 'none'; style-src 'unsafe-inline'");
        if (!HttpMethods.IsHead(context.Request.Method))
            await response.Body.WriteAsync(page).ConfigureAwait(false);
    }
}
