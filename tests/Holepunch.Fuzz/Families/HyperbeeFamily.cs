using Holepunch.Bees;

namespace Holepunch.Fuzz;

/// <summary>Reads and writes of a Hyperbee whose blocks are damaged, and the lookups that peers send each other.</summary>
internal static class HyperbeeFamily
{
    public static Target[] Targets()
    {
        LookupMessage[] lookups = [new Hints([1, 5, 300]), new KeyLookup(9, Key(3)), new RangeLookup(9, new([1], [200]), true, 10)];
        return
        [
            new("tree", [GrowAsync(3).Await(), GrowAsync(14).Await(), GrowAsync(48).Await()], input => UseAsync(input).Await()) { IsSequence = true, Share = 5, Allowance = 4 << 20 },
            new("header", [new(Header.Encode())], input => HyperbeeHeader.Decode(input.Bytes) is { } header ? Outcome.RoundTrip(header, value => value.Encode(), bytes => HyperbeeHeader.Decode(bytes)!) : null)
            {
                Documented = null,
                Share = 10,
            },
            new("lookup", [.. lookups.Select(lookup => new Input(lookup.Encode()))], input => LookupMessage.Decode(input.Bytes)?.GetType().Name) { Documented = null, Share = 20 },
        ];
    }

    private static HyperbeeHeader Header => new() { ContentKey = new(Fixed.Bytes32(1)), UserData = new byte[] { 1, 2 } };

    public static ReadOnlyMemory<byte> Key(int number) => new[] { (byte)(number * 37 % 101) };

    /// <summary>The blocks of a tree with this many keys, a few of them deleted again.</summary>
    public static async Task<Input> GrowAsync(int keys)
    {
        await using var core = await Fixed.CoreAsync([]);
        await using var bee = new Hyperbee(core, new() { Header = Header });
        for (var i = 0; i < keys; i++)
            await bee.PutAsync(Key(i), Key(i));
        await using (var batch = await bee.BatchAsync())
        {
            await batch.DeleteAsync(Key(1));
            await batch.PutAsync(Key(keys), Key(0));
            await batch.FlushAsync();
        }

        return new(await Fixed.BlocksAsync(core));
    }

    /// <summary>Compares two scans, each of which is a count or a refusal.</summary>
    public static bool StaysReadable(string before, string after)
    {
        Outcome.Require(char.IsAsciiDigit(after[0]) || !char.IsAsciiDigit(before[0]), "a write that succeeds leaves a readable tree readable");
        return char.IsAsciiDigit(after[0]);
    }

    private static async Task<string> UseAsync(Input input)
    {
        await using var core = await Fixed.CoreAsync(input.Parts);
        await using var bee = new Hyperbee(core, new() { ReadOptions = ReadOptions.Local });
        Task<string> ScanAsync() => Outcome.AttemptAsync(async () => await bee.ReadAsync().CountAsync());
        var scan = await ScanAsync();
        return string.Concat(
            scan,
            await Outcome.AttemptAsync(async () => await bee.GetHeaderAsync() is null),
            await Outcome.AttemptAsync(async () => await bee.GetAsync(Key(2)) is null),
            await Outcome.AttemptAsync(async () => await bee.ReadAsync(new() { Reverse = true, GreaterThan = Key(3), AtMost = Key(2) }).CountAsync() > 0),
            await Outcome.AttemptAsync(async () => await bee.DiffAsync(1 + (core.Length / 2)).CountAsync() > 0),
            await Outcome.AttemptAsync(async () => await bee.HistoryAsync().CountAsync() > 0),
            await Outcome.AttemptAsync(async () =>
            {
                await using var batch = await bee.BatchAsync();
                for (var i = 0; i < 12; i++)
                    await (i % 4 == 0 ? batch.PutAsync(Key(60 + i), Key(i)) : batch.DeleteAsync(Key(i)));
                await batch.FlushAsync();
                return StaysReadable(scan, await ScanAsync());
            }));
    }
}
