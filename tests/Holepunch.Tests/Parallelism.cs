// Slow fixtures opt in. The others run alone, as those must that measure the heap or wait for an idle thread pool.
[assembly: LevelOfParallelism(3)]
