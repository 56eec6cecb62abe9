using System.Globalization;
using Holepunch.CrashLab;

switch (args)
{
    case ["kill", var job, var kills, .. var seed]:
        Console.WriteLine(await Killer.RunAsync(job, Number(kills), seed is [var killSeed] ? Number(killSeed) : 1));
        return 0;
    case ["cut", var cuts, .. var seed]:
        Console.WriteLine(await PowerCutLab.RunAsync(Number(cuts), seed is [var cutSeed] ? Number(cutSeed) : 1));
        return 0;
    case ["--be-killed", var job, var folder, var seed]:
        await Killer.JobNamed(job).WorkAsync(folder, new(Number(seed)));
        return 1;
    case ["--be-cut", var folder, var cuts, var seed, var diskLies]:
        Console.WriteLine(await PowerCutRun.RunAsync(folder, Number(cuts), Number(seed), bool.Parse(diskLies)));
        return 0;
    default:
        Console.Error.WriteLine("Usage: kill log|folder KILLS [SEED], or: cut CUTS [SEED]");
        return 2;
}

static int Number(string text) => int.Parse(text, CultureInfo.InvariantCulture);
