using System.Text;

namespace Holepunch.Nodes;

/// <summary>Reads a folder's <c>.holepunchignore</c>. What it cannot read for certain is an error, since a guess could publish secrets.</summary>
internal static class IgnoreFile
{
    public const string Name = ".holepunchignore";

    public static List<IgnorePattern> Read(string folder)
    {
        var path = Path.Combine(folder, Name);
        var patterns = new List<IgnorePattern>();
        if (new FileInfo(path) is not { Exists: true, Length: > 0 })
            return patterns;

        var number = 0;
        try
        {
            using var reader = new StreamReader(path, Encoding.UTF8, detectEncodingFromByteOrderMarks: true);
            while (reader.ReadLine()?.Trim('\ufeff', '\u001a') is { } line)
            {
                number++;
                if (line.AsSpan().ContainsAny('\0', '\ufffd'))
                    throw new FormatException("it is not UTF-8; save the file as UTF-8");
                if (!string.IsNullOrWhiteSpace(line) && !line.StartsWith('#'))
                    patterns.Add(new(line));
            }

            return patterns;
        }
        catch (Exception error) when (error is FormatException or IOException or UnauthorizedAccessException)
        {
            throw new HolepunchException(NodeErrors.InvalidIgnoreFile, $"{DrivePath.Printable(path)}{(number > 0 ? $", line {number}" : "")}: {error.Message.TrimEnd('.')}.", error);
        }
    }
}
