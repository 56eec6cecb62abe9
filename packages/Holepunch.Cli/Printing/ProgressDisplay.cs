using System.Diagnostics;

namespace Holepunch.Cli;

/// <summary>Shows a mirror's progress: a bar on a terminal, and now and then a plain line in a pipe.</summary>
internal sealed class ProgressDisplay : IProgress<MirrorProgress>, IDisposable
{
    private const int MinBarWidth = 10;
    private const int MaxBarWidth = 30;

    private readonly Lock _gate = new();
    private readonly Output _output;
    private readonly string _waiting;
    private readonly Func<int>? _peers;
    private readonly Timer? _timer;
    private readonly Queue<(long Time, long Bytes)> _recent = new();
    private MirrorProgress? _latest;
    private bool _isResting;

    /// <param name="output">Where to show it.</param>
    /// <param name="waiting">What to say until the first report.</param>
    /// <param name="peers">Counts the peers, if they matter.</param>
    public ProgressDisplay(Output output, string waiting, Func<int>? peers = null)
    {
        (_output, _waiting, _peers) = (output, waiting, peers);
        // Drawing by the clock shows a stall as a falling rate, where drawing on reports would freeze.
        var interval = TimeSpan.FromSeconds(Output.IsTerminal ? 0.1 : 2);
        _timer = output.IsQuiet ? null : new(_ => Draw(), null, interval, interval);
    }

    public void Report(MirrorProgress value)
    {
        lock (_gate)
        {
            if (_latest is null)
                _recent.Enqueue((Stopwatch.GetTimestamp(), value.BytesDone));
            (_latest, _isResting) = (value, false);
        }
    }

    /// <summary>Shows nothing until the next report.</summary>
    public void Rest()
    {
        lock (_gate)
        {
            (_latest, _isResting) = (null, true);
            _recent.Clear();
            _output.ClearStatus();
        }
    }

    public void Dispose()
    {
        _timer?.Dispose();
        Rest();
    }

    private static int TerminalWidth() => Console.WindowWidth > 0 ? Console.WindowWidth - 1 : 79;

    /// <summary>Drops the least telling parts, which come last, until the line fits.</summary>
    private static string Fit(List<string> parts, double fraction, int width)
    {
        while (parts.Count > 1 && string.Join("  ", parts).Length > width)
            parts.RemoveAt(parts.Count - 1);

        var text = string.Join("  ", parts);
        var barWidth = Math.Min(MaxBarWidth, width - text.Length - 3);
        var filled = (int)(fraction * barWidth);
        return barWidth < MinBarWidth ? text[..Math.Min(text.Length, width)] : $"[{new string('#', filled).PadRight(barWidth, '.')}] {text}";
    }

    private void Draw()
    {
        lock (_gate)
        {
            if (_isResting || (_latest is null && !Output.IsTerminal))
                return;

            if (_latest is not { } progress)
                _output.ShowStatus(_waiting[..Math.Min(_waiting.Length, TerminalWidth())]);
            else if (Output.IsTerminal)
                _output.ShowStatus(Fit(Describe(progress), Math.Min(1, (progress.BytesDone + 1.0) / (progress.BytesTotal + 1)), TerminalWidth()));
            else
                _output.Say(string.Join(", ", Describe(progress)));
        }
    }

    private List<string> Describe(MirrorProgress progress)
    {
        _recent.Enqueue((Stopwatch.GetTimestamp(), progress.BytesDone));
        while (_recent.Count > 2 && Stopwatch.GetElapsedTime(_recent.Peek().Time).TotalSeconds > 5)
            _recent.Dequeue();

        var rate = (progress.BytesDone - _recent.Peek().Bytes) / Math.Max(0.05, Stopwatch.GetElapsedTime(_recent.Peek().Time).TotalSeconds);
        List<string> parts = [$"{Amounts.Size(progress.BytesDone)}/{Amounts.Size(progress.BytesTotal)}", $"{progress.FilesDone:N0}/{progress.FilesTotal:N0} files", $"{Amounts.Size(rate)}/s"];
        if (_peers is not null)
            parts.Add(Amounts.Count(_peers(), "peer"));
        if (rate > 0)
            parts.Add($"{Amounts.Duration((progress.BytesTotal - progress.BytesDone) / rate)} left");
        return parts;
    }
}
