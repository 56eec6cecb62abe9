using System.Diagnostics;
using System.Globalization;
using Holepunch.Fuzz;

// Nothing else runs in this process, so what other threads allocate counts too.
var runner = new Runner(() => GC.GetTotalAllocatedBytes());
AppDomain.CurrentDomain.UnhandledException += (_, _) => Console.WriteLine($"CRASH {runner.Current}");

switch (args)
{
    case ["list"]:
        Console.WriteLine(string.Join('\n', Family.Names));
        return 0;
    case ["run", var family, var seconds, var seed] when Family.Names.Contains(family):
        return Run(family, TimeSpan.FromSeconds(Number(seconds)), Number(seed));
    case ["replay", var target, var input]:
        return Replay(Family.Find(target), Input.Parse(input));
    case ["seeds", var family] when Family.Names.Contains(family):
        return Family.Create(family).Max(target => target.Seeds.Max(input => Replay(target, input)));
    default:
        Console.Error.WriteLine("Usage: list | run FAMILY SECONDS SEED | replay FAMILY/TARGET HEX[:HEX...] | seeds FAMILY");
        return 2;
}

int Run(string family, TimeSpan duration, int seed)
{
    var campaign = new Campaign(Family.Create(family), seed, runner, Console.WriteLine);
    var clock = Stopwatch.StartNew();
    campaign.Run(_ => clock.Elapsed < duration);
    Console.WriteLine($"{family}: {campaign.Executions} executions in {clock.Elapsed.TotalSeconds:0} s, {campaign.Findings.Count} findings, seed {seed} ({campaign.Breakdown})");
    return campaign.Findings.Count == 0 ? 0 : 1;
}

int Replay(Target target, Input input)
{
    var result = runner.Replay(target, input);
    Console.WriteLine($"{target.Name}: {result.Fault ?? result.Outcome}");
    return result.Fault is null ? 0 : 1;
}

static int Number(string text) => int.Parse(text, CultureInfo.InvariantCulture);
