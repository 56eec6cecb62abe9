namespace Holepunch.Networking;

/// <summary>The largest value of the last ten round trips.</summary>
internal sealed class RecentMax
{
    private readonly double[] _rounds = new double[10];
    private int _current;

    public double Value { get; private set; }

    public void Add(double value)
    {
        _rounds[_current] = Math.Max(_rounds[_current], value);
        Value = Math.Max(Value, value);
    }

    public void NextRound()
    {
        _current = (_current + 1) % _rounds.Length;
        _rounds[_current] = 0;
        Value = 0;
        foreach (var value in _rounds)
            Value = Math.Max(Value, value);
    }
}
