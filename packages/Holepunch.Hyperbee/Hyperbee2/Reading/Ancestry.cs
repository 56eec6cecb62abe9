using Holepunch.Encodings;

namespace Holepunch.Bees2;

/// <summary>Follows each batch back to the version that it changed, from core to core.</summary>
internal static class Ancestry
{
    public static async IAsyncEnumerable<(TreeVersion Version, TreeVersion? Previous, long Blocks)> WalkAsync(NodeReader reader)
    {
        // A cycle comes round to the landmark, which moves up after ever longer stretches.
        var (version, landmark) = (reader.Version, reader.Version.Head);
        for (var steps = 1L; version.Length > 0; steps++)
        {
            reader.CancellationToken.ThrowIfCancellationRequested();
            var block = await reader.Blocks.ReadLastAsync(version).ConfigureAwait(false);
            TreeVersion? previous = block.Resolve(block.Content.Previous) is { Exists: true } last ? last.Core.At(last.Seq + 1) : null;
            if (previous?.Head == landmark)
                throw CompactReader.Malformed($"the history of core {landmark.Key} has a cycle");

            yield return (version, previous, block.Content.BlocksBefore + 1);
            if (previous is null)
                yield break;
            version = previous.Value;
            if (long.IsPow2(steps))
                landmark = version.Head;
        }
    }

    /// <summary>The version before the last batches, which is the empty one if there are fewer.</summary>
    public static async Task<TreeVersion> BeforeAsync(NodeReader reader, int batches)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(batches);
        var version = reader.Version;
        await foreach (var batch in WalkAsync(reader).Take(batches).ConfigureAwait(false))
            version = batch.Previous ?? batch.Version.Core.At(0);
        return version;
    }
}
