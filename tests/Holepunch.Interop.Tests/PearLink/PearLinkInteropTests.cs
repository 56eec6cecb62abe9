namespace Holepunch.Interop.Tests;

public class PearLinkInteropTests
{
    [Test]
    [Platform(Exclude = "Win", Reason = "The plain paths in this list are Unix paths.")]
    public async Task Links_parse_serialize_and_normalize_as_in_JavaScript()
    {
        var key = new Bytes32(TestData.Bytes(32));
        string[] roots =
        [
            $"pear://{key.ToId()}", $"pear://0.0.{key.ToId()}", $"pear://2.300.{key.ToId()}.{key.ToId()}", $"pear://2.3.keet.{key}",
            "pear://pear", "pear://keet", "pear://runtime", "pear://doctor", "pear://templates", "pear://electron", "pear://pass", "pear://1.2.pass",
            "pear://oeeoz3w6fjjt7bym3ndpa6hhicm8f8naxyk11z4iypeoupn6jzpo",
            "pear://nobody", "pear://1.2", $"pear://a.b.{key.ToId()}", $"pear://1.2.{key.ToId()}.short", "pear://1.2.3.4.5",
            "file:///tmp", "file://host", "file://localhost", "/abs", "relative", "./here", "../up", "C:/windows", "https://localhost",
        ];
        string[] tails = ["", "/", "/a/b.js", "/a/", "/a b/é😀\"<>`{}%41%", "/a/./b/../c/%2e", "/a//b", "/a\\b", "/x?q=1 2&r='é'", "/x#top #é`", "/?#", "/x?a?b#c?d"];
        var links = roots.SelectMany(root => tails.Select(tail => root + tail)).Append("").ToArray();
        await using var js = await JsPeer.StartAsync("pear-link.js");

        var expected = await js.CallAsync<string[]>("parse", new { links, folder = Environment.CurrentDirectory });

        Assert.That(links.Zip(expected).Where(pair => Describe(pair.First) != pair.Second).Select(pair => $"{pair.First}\n{Describe(pair.First)}\n{pair.Second}"), Is.Empty);
        Assert.That(expected.Count(result => result == "invalid"), Is.EqualTo(7 * tails.Length + 1));
    }

    private static string Describe(string text) => !PearLink.TryParse(text, out var link)
        ? "invalid"
        : string.Join(" | ", [$"{link.Key?.Bytes}", link.Alias, $"{link.Version?.Fork}", $"{link.Version?.Length}", $"{link.Version?.Hash}", link.Path, link.Query, link.Fragment, link.Origin, link.ToString(), PearLink.Normalize(text)]);
}
