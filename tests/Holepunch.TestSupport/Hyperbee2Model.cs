namespace Holepunch.TestSupport;

/// <summary>A put, a deletion (no value) or a clear (no key).</summary>
public sealed record BeeOperation(string? Key, string? Value);

/// <summary>Seeded batches for a Hyperbee2, and the entries that they should leave.</summary>
public sealed class Hyperbee2Model(int seed, int keySpace)
{
    private readonly Random _random = new(seed);
    private int _batches;

    public SortedDictionary<string, string> Entries { get; set; } = new(StringComparer.Ordinal);

    public string[] Text => [.. Entries.Select(entry => $"{entry.Key}={entry.Value}")];

    public static Hyperbee2<string, string> AsText(Hyperbee2 bee) => bee.As(ValueEncoding.Utf8, ValueEncoding.Utf8);

    public static async Task<string[]> ReadAsync(Hyperbee2<string, string> bee, BeeRange<string>? range = null) =>
        await bee.ReadAsync(range).Select(entry => $"{entry.Key}={entry.Value}").ToArrayAsync();

    public static async Task<Hyperbee2Head> WriteAsync(Hyperbee2<string, string> bee, IEnumerable<BeeOperation> operations, Hyperbee2BatchOptions? options = null)
    {
        await using var batch = bee.Batch(options);
        foreach (var (key, value) in operations)
        {
            if (key is null)
                batch.Clear();
            else if (value is null)
                batch.Delete(key);
            else
                batch.Put(key, value);
        }

        return await batch.FlushAsync();
    }

    public string RandomKey() => _random.Next(keySpace) is var number && number % 3 == 0 ? $"a-shared-prefix-{number}" : $"{number}";

    /// <summary>Phases of growth alternate with phases of shrinking, so that nodes split and join.</summary>
    public BeeOperation[] NextBatch(int maxSize, bool mayClear = false)
    {
        var deletions = _batches++ / 10 % 2 == 0 ? 0.15 : 0.85;
        var operations = new BeeOperation[_random.Next(3) == 0 ? _random.Next(1, 4) : _random.Next(1, maxSize + 1)];
        for (var i = 0; i < operations.Length; i++)
        {
            operations[i] = mayClear && _random.Next(40 * maxSize) == 0 ? new(null, null) : new(RandomKey(), _random.NextDouble() < deletions ? null : RandomValue());
            if (operations[i] is not ({ } key, var value))
                Entries.Clear();
            else if (value is null)
                Entries.Remove(key);
            else
                Entries[key] = value;
        }

        return operations;
    }

    private string RandomValue() => _random.Next(100) switch
    {
        0 => new((char)('a' + _random.Next(26)), _random.Next(1020, 1030)),
        1 => new((char)('a' + _random.Next(26)), 5000),
        < 10 => "",
        _ => $"v{_random.Next(1000)}",
    };
}
