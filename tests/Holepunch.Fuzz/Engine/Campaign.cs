namespace Holepunch.Fuzz;

/// <summary>Fuzzes the targets of one family in rounds, and reports each distinct fault once.</summary>
public sealed class Campaign(IEnumerable<Target> targets, int seed, Runner runner, Action<string>? report = null)
{
    private readonly Corpus[] _corpora = [.. targets.Select(target => new Corpus(target, new(seed)))];
    private readonly Dictionary<string, string> _findings = [];

    public IReadOnlyCollection<string> Findings => _findings.Values;

    public long Executions => _corpora.Sum(corpus => corpus.Executions);

    public string Breakdown => string.Join(", ", _corpora.Select(corpus => $"{corpus.Target.Name.Split('/')[^1]} {corpus.Executions} with {corpus.Outcomes} outcomes"));

    /// <summary>Runs for as long as the condition, given the number of rounds done, holds. Only a hang ends it sooner.</summary>
    public void Run(Func<int, bool> goOn)
    {
        var hang = runner.Supervise(() =>
        {
            for (var round = 0; goOn(round); round++)
                Array.ForEach(_corpora, RunShare);
        });
        if (hang is var (target, input, result))
            Add(target, input, result);
    }

    private void RunShare(Corpus corpus)
    {
        var target = corpus.Target;
        for (var i = 0; i < target.Share; i++)
        {
            var input = corpus.Next();
            var result = runner.Execute(target, input);
            corpus.Record(input, result);
            if (result.Fault is not null && !_findings.ContainsKey(result.Outcome))
                Add(target, Shrinker.Shrink(input, target.IsSequence, smaller => runner.Execute(target, smaller).Outcome == result.Outcome), result);
        }
    }

    private void Add(Target target, Input input, Result result)
    {
        var finding = _findings[result.Outcome] = $"FINDING in {target.Name}, seed {seed}: {result.Fault}\n  replay {target.Name} '{input}'";
        report?.Invoke(finding);
    }
}
