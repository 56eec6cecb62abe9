using Holepunch.Bees2;
using Holepunch.TestSupport;
using static Holepunch.Fuzz.HyperbeeFamily;

namespace Holepunch.Fuzz;

/// <summary>Hyperbee2 blocks of every format, and reads and writes of a tree made of them.</summary>
internal static class Hyperbee2Family
{
    // Format 0 is only ever read: one leaf with one key, and a list of one core.
    private static readonly byte[] Format0 = [0, 1, 0, 0, 14, 1, 1, 0, 0, 0, 0, 1, 1, 74, 1, 9, 1, .. new byte[32], 0];

    public static Target[] Targets()
    {
        Input[] trees = [GrowAsync(2, 4096).Await(), GrowAsync(2, 24).Await(), GrowAsync(10, 4096).Await(), new(Format0), HyperbeeFamily.GrowAsync(10).Await()];
        return
        [
            new("block", [.. trees.SelectMany(tree => tree.Parts).Select(block => new Input(block))], input => (new BlockDecoder(input.Bytes, 100).ReadBlock().Weight - input.Bytes.Length) / 16),
            new("tree", trees, input => UseAsync(input).Await()) { IsSequence = true, Share = 5, Allowance = 8 << 20 },
        ];
    }

    /// <summary>The blocks of a tree that builds on another core, which its readers lack, and then grows in batches.</summary>
    private static async Task<Input> GrowAsync(int degree, int blockSize)
    {
        await using var store = await Fixed.StoreAsync();
        await using var other = await Hyperbee2.OpenAsync(store, "other");
        await other.PutAsync(Key(0), Key(0));
        await using var bee = await Hyperbee2.OpenAsync(store, new Hyperbee2Options { Degree = degree });
        for (var round = 0; round < 4; round++)
        {
            await using var batch = bee.Batch(new() { InlineValueSize = 2, PreferredBlockSize = blockSize, Base = round == 0 && blockSize < 4096 ? other.Head : null });
            for (var i = 0; i < (round == 0 ? 3 * degree : 3); i++)
                batch.Put(Key((round * 30) + i), new byte[i % 5]);
            batch.Delete(Key(round + 2));
            await batch.FlushAsync();
        }

        return new(await Fixed.BlocksAsync(bee.Core));
    }

    private static async Task<string> UseAsync(Input input)
    {
        await using var store = await Fixed.StoreAsync();
        await using var core = await store.GetAsync("bee");
        await core.AppendAllAsync(input.Parts);
        await using var bee = new Hyperbee2(store, core, new() { ReadOptions = ReadOptions.Local, MaxCores = 8 });
        Task<string> ScanAsync() => Outcome.AttemptAsync(async () => await bee.ReadAsync().CountAsync());
        var scan = await ScanAsync();
        return string.Concat(
            scan,
            await Outcome.AttemptAsync(async () => await bee.GetAsync(Key(1)) is null),
            await Outcome.AttemptAsync(async () => await bee.ReadAsync(new() { Reverse = true, GreaterThan = Key(3), AtMost = Key(2) }).CountAsync() > 0),
            await Outcome.AttemptAsync(async () => await bee.ChangesAsync().CountAsync() > 1),
            await Outcome.AttemptAsync(async () => (await bee.ListCoresAsync()).Count),
            await Outcome.AttemptAsync(async () => await bee.DiffAsync(await bee.UndoAsync(2)).CountAsync() > 0),
            await Outcome.AttemptAsync(async () =>
            {
                await using var batch = bee.Batch();
                for (var i = 0; i < 12; i++)
                {
                    batch.Delete(Key(i));
                    batch.Put(Key(60 + (i / 3)), Key(i));
                }

                await batch.FlushAsync();
                return StaysReadable(scan, await ScanAsync());
            }));
    }
}
