using System.Globalization;
using Holepunch.CrashLab;

// Usage: dotnet run -c Release --project tests/Holepunch.CrashLab -- KILLS [SEED]
if (args is ["work", var store, var workerSeed])
    await Worker.RunAsync(store, Number(workerSeed));
else
    Console.WriteLine(await Killer.RunAsync(Number(args[0]), args.Length > 1 ? Number(args[1]) : 1));

static int Number(string text) => int.Parse(text, CultureInfo.InvariantCulture);
