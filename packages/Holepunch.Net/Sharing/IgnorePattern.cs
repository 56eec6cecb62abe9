namespace Holepunch.Nodes;

/// <summary>One line in the syntax of <c>.gitignore</c>.</summary>
internal sealed class IgnorePattern
{
    private const string AnyDepth = "**";

    private readonly string[] _segments;
    private readonly bool _foldersOnly;

    /// <exception cref="FormatException">The line can match nothing.</exception>
    public IgnorePattern(string line)
    {
        Text = line;
        var pattern = line.TrimEnd(' ', '\t');
        pattern = pattern.EndsWith('\\') && pattern.Length < line.Length ? pattern + ' ' : pattern;
        IsNegated = pattern.StartsWith('!');
        pattern = pattern[(IsNegated ? 1 : 0)..];
        _foldersOnly = pattern.EndsWith('/');
        _segments = [.. pattern.Split('/').Where(segment => segment is not ("" or "."))];
        // A pattern that silently matches nothing would publish what its author meant to keep back.
        if (_segments.Length == 0 || _segments.Contains(".."))
            throw new FormatException($"the pattern '{DrivePath.Printable(line)}' names nothing within the folder");
        if (HasStrayBackslash(pattern))
            throw new FormatException($"the pattern '{DrivePath.Printable(line)}' has a backslash that escapes nothing; separate folders with /");
        if (!pattern.TrimEnd('/').Contains('/', StringComparison.Ordinal))
            _segments = [AnyDepth, .. _segments];
    }

    public string Text { get; }

    /// <summary>Whether it takes back what an earlier pattern left out.</summary>
    public bool IsNegated { get; }

    public bool Matches(string[] names, bool isFolder) => (isFolder || !_foldersOnly) && Matches(_segments, names);

    private static bool HasStrayBackslash(string pattern)
    {
        for (var i = pattern.IndexOf('\\', StringComparison.Ordinal); i >= 0; i = pattern.IndexOf('\\', i + 2))
        {
            if (i + 1 == pattern.Length || char.IsLetterOrDigit(pattern[i + 1]))
                return true;
        }

        return false;
    }

    // On a mismatch only the last ** needs to take one more name. Trying the earlier ones too would take exponential time.
    private static bool Matches(ReadOnlySpan<string> pattern, ReadOnlySpan<string> names)
    {
        int at = 0, afterStars = -1, starsEnd = 0;
        for (var position = 0; position < names.Length;)
        {
            if (at < pattern.Length && pattern[at] == AnyDepth)
                (afterStars, starsEnd) = (++at, position);
            else if (at < pattern.Length && MatchesName(pattern[at], names[position]))
                (at, position) = (at + 1, position + 1);
            else if (afterStars >= 0)
                (at, position) = (afterStars, ++starsEnd);
            else
                return false;
        }

        // A final ** stands for what is inside a folder, so one that has taken nothing is a mismatch too.
        return at == pattern.Length;
    }

    // On a mismatch only the last star needs to take one more character, which keeps this quadratic at worst.
    private static bool MatchesName(ReadOnlySpan<char> pattern, ReadOnlySpan<char> name)
    {
        int at = 0, afterStar = -1, starEnd = 0;
        for (var position = 0; position < name.Length;)
        {
            if (at < pattern.Length && pattern[at] == '*')
                (afterStar, starEnd) = (++at, position);
            else if (at < pattern.Length && MatchOne(pattern[at..], name[position]) is > 0 and var length)
                (at, position) = (at + length, position + 1);
            else if (afterStar >= 0)
                (at, position) = (afterStar, ++starEnd);
            else
                return false;
        }

        return !pattern[at..].ContainsAnyExcept('*');
    }

    /// <summary>The length of the element at the start of the pattern if it accepts the character, and otherwise 0.</summary>
    private static int MatchOne(ReadOnlySpan<char> pattern, char character)
    {
        if (pattern is ['\\', var escaped, ..])
            return escaped == character ? 2 : 0;

        var first = pattern is ['[', '!' or '^', ..] ? 2 : 1;
        var size = pattern[0] == '[' && pattern.Length > first ? pattern[(first + 1)..].IndexOf(']') + 1 : 0;
        if (size == 0)
            return pattern[0] == '?' || pattern[0] == character ? 1 : 0;

        var isInSet = false;
        for (var set = pattern.Slice(first, size); !set.IsEmpty; set = set[(set is [_, '-', _, ..] ? 3 : 1)..])
            isInSet |= set is [var low, '-', var high, ..] ? low <= character && character <= high : set[0] == character;
        return isInSet == (first == 1) ? first + size + 1 : 0;
    }
}
