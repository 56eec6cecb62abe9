using System.Text.Json.Nodes;

namespace Holepunch.Cli;

/// <summary>Results go to standard output, and all else to standard error. No control character in a text reaches either.</summary>
internal sealed class Output(bool json, bool quiet, bool verbose)
{
    private readonly Lock _gate = new();
    private int _statusWidth;

    public bool IsJson => json;

    public bool IsQuiet => quiet;

    public bool IsVerbose => verbose && !quiet;

    public static bool IsTerminal { get; } = !Console.IsErrorRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb";

    /// <summary>Prints a result, as tab-separated fields or with <c>--json</c> as an object.</summary>
    public void Result(Func<JsonObject> asJson, params string[] fields)
    {
        if (json)
            Write(Console.Out, asJson().ToJsonString());
        else
            Fields(fields);
    }

    public void Fields(params string[] fields) => Write(Console.Out, string.Join('\t', fields.Select(DrivePath.Printable)));

    public void Warn(string text) => Write(Console.Error, DrivePath.Printable(text));

    public void Say(string text)
    {
        if (!quiet)
            Warn(text);
    }

    public void Detail(string text)
    {
        if (IsVerbose)
            Warn(text);
    }

    /// <summary>Shows a line on a terminal that the next output replaces.</summary>
    public void ShowStatus(string line)
    {
        lock (_gate)
        {
            Console.Error.Write($"\r{Covering(line)}");
            _statusWidth = line.Length;
        }
    }

    public void ClearStatus()
    {
        lock (_gate)
        {
            if (_statusWidth > 0)
                Console.Error.Write($"\r{Covering("")}\r");
            _statusWidth = 0;
        }
    }

    // Spaces would wrap in a window that has shrunk, and miss an echoed ^C. Older Windows consoles know nothing else.
    private string Covering(string line) => OperatingSystem.IsWindows() ? line.PadRight(_statusWidth) : $"{line}\e[K";

    private void Write(TextWriter stream, string line)
    {
        lock (_gate)
        {
            ClearStatus();
            stream.WriteLine(line);
        }
    }
}
