using Holepunch.Nodes;

namespace Holepunch.Fuzz;

/// <summary>The text that people type and paste: links, keys, paths, ignore patterns and addresses. Nothing is looked up.</summary>
internal static class LinksFamily
{
    private static readonly string[] DeepPath = [.. Enumerable.Repeat("a", 40), "b.txt"];

    public static Target[] Targets()
    {
        var key = new CoreKey(Fixed.Bytes32(1));
        var link = new PearLink(key) { Version = new(1, 20, key.Bytes), Path = "/a b/é.txt", Query = "a=1", Fragment = "top" };
        return
        [
            Text("pear", [$"{link}", "pear://keet/route", $"pear://{key.Bytes}", "file:///C:/a/../b?q#f", "/home/a", "a/b"], text => Reprint(PearLink.Parse(text))),
            Text("drive", [$"{link}", $" \"{key}\" "], text => Reprint(PearLink.ParseDrive(text))),
            Text("key", [$"{key}", $"{key.Bytes}"], ParseKey) with { Documented = typeof(FormatException), Share = 10 },
            Text("path", ["/a/b.txt", "a\\..\\b/./😀", "/"], NormalizePath),
            Text("ignore", ["*.txt", "!/a/**/b?[a-z]*/", "**/a/**", "\\#a\\ ", "[!a]"], Ignore) with { Documented = typeof(FormatException), Words = [.. Words.Url, "*", "**/", "**/a/", "[", "]", "!", "-", "^"] },
            Text("bootstrap", ["127.0.0.1:49737", "127.0.0.1@node.invalid:1, localhost:2"], ParseNodes) with { Documented = typeof(FormatException) },
        ];
    }

    private static Target Text(string name, string[] seeds, Func<string, string> run) => new(name, [.. seeds.Select(seed => Input.OfText(seed))], input => run(input.Text)) { Words = Words.Url };

    private static string Reprint(PearLink link)
    {
        Outcome.Require(PearLink.TryParse($"{link}", out var again) && again == link, "a printed link parses to the same link");
        return $"{(link.Key is null, link.Alias, link.Version is null, Math.Min(link.DecodedPath.Length, 8), link.Query.Length > 0, link.Fragment.Length > 0, link.Origin.Length > 60)}";
    }

    private static string ParseKey(string text)
    {
        var key = CoreKey.Parse(text);
        Outcome.Require(CoreKey.TryParse($"{key}", out var again) && again == key, "a printed key parses to the same key");
        return $"{text.Length}";
    }

    private static string NormalizePath(string text)
    {
        Outcome.Require(!DrivePath.Printable(text).Any(char.IsControl), "printable text has no control characters");
        var path = DrivePath.Normalize(text);
        Outcome.Require(DrivePath.IsNormal(path) && !path.Split('/', '\\').Contains("..") && DrivePath.IsWithin(path, DrivePath.Parent(path)), "a normal path stays in the drive");
        return $"{Math.Min(path.Count('/'), 20)}";
    }

    private static string Ignore(string line)
    {
        var pattern = new IgnorePattern(line);
        return $"{(pattern.IsNegated, pattern.Matches(DeepPath, isFolder: false), pattern.Matches(["a", "c", "bcd"], isFolder: true), pattern.Matches(["#a "], isFolder: false), Math.Min(line.Count('*'), 20))}";
    }

    private static string ParseNodes(string text)
    {
        var nodes = BootstrapNode.ParseList(text);
        Outcome.Require(nodes.All(node => BootstrapNode.TryParse($"{node}", out var again) && again == node), "a printed node parses to the same node");
        return $"{(nodes.Count, nodes[0].Address is null)}";
    }
}
