using System.Diagnostics.CodeAnalysis;
using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Engines;

namespace Holepunch.Benchmarks;

/// <summary>The time and allocations of each whole workload, on a fresh store every iteration.</summary>
[MemoryDiagnoser]
[SimpleJob(RunStrategy.Monitoring, warmupCount: 2, iterationCount: 5)]
[SuppressMessage("Design", "CA1001", Justification = "Each iteration's cleanup disposes its bench.")]
public class LibraryBenchmarks
{
    private Bench _bench;
    private Work _work;

    public static IEnumerable<string> Names => Workloads.All.Keys;

    [ParamsSource(nameof(Names))]
    public string Workload { get; set; }

    [IterationSetup]
    public void Prepare() => _work = Workloads.All[Workload](_bench = new(scale: 1)).GetAwaiter().GetResult();

    [Benchmark]
    public Task<double> Run() => _work();

    [IterationCleanup]
    public void CleanUp() => _bench.DisposeAsync().AsTask().GetAwaiter().GetResult();
}
