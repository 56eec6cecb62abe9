namespace Holepunch.Fuzz;

/// <summary>A target's seeds, and the inputs that were the first to reach an outcome.</summary>
internal sealed class Corpus(Target target, Random random)
{
    private const int MaxKept = 1024;
    private const int MaxOutcomes = 1 << 20;

    private readonly Mutator _mutator = new(random, target);
    private readonly HashSet<int> _outcomes = [];
    private readonly List<Input> _kept = [];

    public Target Target => target;

    public long Executions { get; private set; }

    public int Outcomes => _outcomes.Count;

    public Input Next() => Executions < target.Seeds.Count ? target.Seeds[(int)Executions] : _mutator.Mutate(Pick(), Pick());

    public void Record(Input input, Result result)
    {
        Executions++;

        // Not the string's own hash, which differs from run to run.
        var hash = result.Outcome.Aggregate(0, (sum, letter) => (sum * 31) + letter);
        if (result.Fault is not null || _outcomes.Count == MaxOutcomes || !_outcomes.Add(hash))
            return;
        if (_kept.Count < MaxKept)
            _kept.Add(input);
        else
            _kept[random.Next(MaxKept)] = input;
    }

    private Input Pick() => _kept.Count == 0 || random.Next(2) == 0 ? target.Seeds[random.Next(target.Seeds.Count)] : _kept[random.Next(_kept.Count)];
}
