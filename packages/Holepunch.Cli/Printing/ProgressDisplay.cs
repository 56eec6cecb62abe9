using System.Diagnostics;

namespace Holepunch.Cli;

/// <summary>Shows a mirror's progress: a bar on a terminal, and now and then a plain line in a pipe.</summary>
internal sealed class ProgressDisplay : IProgress<MirrorProgress>, IDisposable
{
    private readonly Lock _gate = new();
    private readonly Output _output;
    private readonly string _waiting;
    private readonly Func<int>? _peers;
    private readonly Timer? _timer;
    private readonly Queue<(long Time, long Bytes)> _recent = new();
    private ProgressLine _line = new();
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
            (_latest, _isResting, _line) = (null, true, new());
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

    private void Draw()
    {
        lock (_gate)
        {
            if (_isResting || (_latest is null && !Output.IsTerminal))
                return;

            if (_latest is not { } progress)
                _output.ShowStatus(_waiting[..Math.Min(_waiting.Length, TerminalWidth())]);
            else if (Output.IsTerminal)
                _output.ShowStatus(_line.Fit(progress, MeasureRate(progress), _peers?.Invoke(), TerminalWidth()));
            else
                _output.Say(ProgressLine.Plain(progress, MeasureRate(progress), _peers?.Invoke()));
        }
    }

    private double MeasureRate(MirrorProgress progress)
    {
        _recent.Enqueue((Stopwatch.GetTimestamp(), progress.BytesDone));
        while (_recent.Count > 2 && Stopwatch.GetElapsedTime(_recent.Peek().Time).TotalSeconds > 5)
            _recent.Dequeue();

        return (progress.BytesDone - _recent.Peek().Bytes) / Math.Max(0.05, Stopwatch.GetElapsedTime(_recent.Peek().Time).TotalSeconds);
    }
}
