using Holepunch.Encodings;
using Holepunch.Storage;

namespace Holepunch.Cores;

/// <summary>A named branch: where it left its core, and the private core that holds its own blocks.</summary>
/// <param name="Slot">Its record's index.</param>
/// <param name="Name">Its name.</param>
/// <param name="Tail">The seed of that private core. It is random, so no peer can ask for a draft.</param>
/// <param name="Roots">The tree that it grew from.</param>
internal sealed record BranchEntry(long Slot, string Name, Seed Tail, TreeNode[] Roots)
{
    public HypercoreOptions TailOptions => new() { KeyPair = KeyPair.FromSeed(Tail), Passive = true };
}

/// <summary>Keeps the list of a core's named branches.</summary>
internal static class BranchDirectory
{
    public static List<BranchEntry> List(SharedCore core) => [.. core.Log.Storage.ListRecords(RecordKind.Branches).Select(record =>
    {
        var reader = new CompactReader(record.Value);
        return new BranchEntry(record.Key, reader.ReadString(), new(reader.ReadFixed(Bytes32.Size)), TreeNode.ReadList(ref reader));
    })];

    public static BranchEntry Create(string name, TreeNode[] roots) => new(Random.Shared.NextInt64(ICoreStorage.RecordLimit), name, Seed.Random(), roots);

    public static Task SaveAsync(SharedCore core, BranchEntry entry)
    {
        using var writer = new CompactWriter();
        writer.WriteString(entry.Name);
        writer.WriteFixed(entry.Tail.Span);
        TreeNode.WriteList(writer, entry.Roots);
        return WriteAsync(core, entry.Slot, writer.ToArray());
    }

    public static async Task DeleteAsync(SharedCore core, BranchEntry entry)
    {
        var tail = await CoreOpener.OpenAsync(core.Store, entry.TailOptions).ConfigureAwait(false);
        await tail.Core.PurgeAsync(isPrivate: true).ConfigureAwait(false);
        await WriteAsync(core, entry.Slot, null).ConfigureAwait(false);
    }

    public static Task DeleteAllAsync(SharedCore core) => Task.WhenAll(List(core).Select(entry => DeleteAsync(core, entry)));

    private static Task<long> WriteAsync(SharedCore core, long slot, byte[]? record) => core.WriteAsync(ChangeEffects.None, commit =>
    {
        commit.Batch.SetRecord(RecordKind.Branches, slot, record);
        return 0;
    });
}
