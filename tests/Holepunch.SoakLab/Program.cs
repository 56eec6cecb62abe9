using System.Globalization;
using Holepunch.SoakLab;

var run = args switch
{
    ["cycles", var count, ..] => Cycles.RunAsync(Number(count), seed: Optional(2, 1)),
    ["peers", var count, ..] => Crowd.RunAsync(Number(count), mebibytes: Optional(2, 16), seed: Optional(3, 1)),
    ["idle", var count, ..] => Idling.RunAsync(Number(count), TimeSpan.FromSeconds(Optional(2, 60))),
    [Idling.PeersMode, var count] => Idling.RunPeersAsync(Number(count)),
    _ => null,
};
if (run is null)
{
    Console.Error.WriteLine("Usage: cycles COUNT [SEED] | peers COUNT [MIB] [SEED] | idle COUNT [SECONDS]");
    return 2;
}

try
{
    Console.WriteLine(await run);
    return 0;
}
catch (Exception error)
{
    Console.Error.WriteLine(error);
    return 1;
}

int Optional(int position, int fallback) => args.Length > position ? Number(args[position]) : fallback;

static int Number(string text) => int.Parse(text, CultureInfo.InvariantCulture);
