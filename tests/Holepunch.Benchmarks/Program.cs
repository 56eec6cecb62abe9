using System.Diagnostics;
using System.Globalization;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Running;
using Holepunch.Benchmarks;

switch (args)
{
    // For build/benchmark/run: prints one workload's units per second, after a warm-up.
    case ["once", var name, var scale]:
        await WarmUpAsync(name);
        Console.WriteLine((await MeasureAsync(name, double.Parse(scale, CultureInfo.InvariantCulture))).ToString(CultureInfo.InvariantCulture));
        break;
    case ["sink", var bootstrap, var isPortable]:
        await ConnectionWorkload.SinkAsync(bootstrap, bool.Parse(isPortable));
        break;
    default:
        // It builds every package again, which on two cores takes most of the default two minutes.
        var config = ManualConfig.Create(DefaultConfig.Instance).WithBuildTimeout(TimeSpan.FromMinutes(10));
        BenchmarkSwitcher.FromTypes([typeof(LibraryBenchmarks)]).Run(args.Length == 0 ? ["--filter", "*"] : args, config);
        break;
}

// Both runtimes optimize in stages and in the background, which takes longer than many a workload. The twin warms up alike.
static async Task WarmUpAsync(string name)
{
    for (var clock = Stopwatch.StartNew(); clock.Elapsed < TimeSpan.FromSeconds(5);)
        await MeasureAsync(name, 0.2);
}

static async Task<double> MeasureAsync(string name, double scale)
{
    await using var bench = new Bench(scale);
    var work = await Workloads.All[name](bench);
    var clock = Stopwatch.StartNew();
    return await work() / clock.Elapsed.TotalSeconds;
}
