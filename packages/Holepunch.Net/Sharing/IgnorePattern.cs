using System.IO.Enumeration;

namespace Holepunch.Nodes;

/// <summary>One pattern of <see cref="ShareOptions.Ignore"/>.</summary>
internal sealed class IgnorePattern
{
    private const string AnyDepth = "**";

    private readonly string[] _segments;
    private readonly bool _foldersOnly;

    public IgnorePattern(string pattern)
    {
        Text = pattern;
        pattern = pattern.Trim().Replace(Path.DirectorySeparatorChar, '/');
        _foldersOnly = pattern.EndsWith('/');
        _segments = [.. pattern.Split('/').Where(segment => segment is not ("" or "."))];
        if (_segments.Length == 0 || pattern.StartsWith('!') || _segments.Contains(".."))
            throw new ArgumentException($"The pattern '{DrivePath.Printable(Text)}' must name something within the folder; negation with ! is not supported.");
        if (!pattern.TrimEnd('/').Contains('/', StringComparison.Ordinal))
            _segments = [AnyDepth, .. _segments];
    }

    public string Text { get; }

    public bool Matches(string path, bool isFolder) => (isFolder || !_foldersOnly) && Matches(_segments, path[1..].Split('/'));

    private static bool Matches(ReadOnlySpan<string> pattern, ReadOnlySpan<string> names) => pattern switch
    {
        [] => names.IsEmpty,
        [AnyDepth] => !names.IsEmpty,
        [AnyDepth, ..] => Matches(pattern[1..], names) || (!names.IsEmpty && Matches(pattern, names[1..])),
        _ => !names.IsEmpty && FileSystemName.MatchesSimpleExpression(pattern[0], names[0], ignoreCase: false) && Matches(pattern[1..], names[1..]),
    };
}
