using Holepunch.Encodings;

namespace Holepunch.Bees2;

/// <summary>Turns a laid-out batch into blocks for the end of a core, extending the core's list of the cores that it points into.</summary>
internal sealed class BatchEncoder(TreeCore local, long firstSeq, long checkpoint, IEnumerable<ListedCore> listed)
{
    // More deltas make each rewrite of a node larger; more cohorts make a reader fetch more blocks for it.
    private const int MaxDeltas = 16;
    private const int MaxCohorts = 6;

    private readonly List<ListedCore> _cores = [.. listed];
    private readonly Dictionary<TreeCore, int> _indexes = [];

    public ReadOnlyMemory<byte>[] Encode(List<BlockPlan> plans, TreeVersion previous, int degree)
    {
        var known = _cores.Count;
        var blocks = plans.Select((plan, i) => Fill(new() { BlocksBefore = i, BlocksAfter = plans.Count - 1 - i, Degree = degree }, plan)).ToList();
        if (previous.Length > 0)
            blocks[^1].Previous = PointerTo(new(previous.Core, previous.Length - 1, 0));
        if (_cores.Count > known)
            blocks[^1].Cores.AddRange(_cores);

        using var writer = new CompactWriter();
        return [.. blocks.Select(block =>
        {
            block.Checkpoint = _cores.Count > known ? firstSeq + blocks.Count : checkpoint;
            writer.Reset();
            writer.WriteBlock(block);
            return (ReadOnlyMemory<byte>)writer.ToArray();
        })];
    }

    private TreeBlock Fill(TreeBlock block, BlockPlan plan)
    {
        foreach (var entry in plan.Values)
            block.Values.Add(entry.UnwrittenValue);
        block.Keys.Capacity = plan.Keys.Count;
        foreach (var entry in plan.Keys)
            block.Keys.Add(entry.ValueLink is { } value ? new(entry.Key, null, PointerTo(value.At)) : new(entry.Key, entry.HeldValue ?? entry.UnwrittenValue, null));

        foreach (var link in plan.Nodes)
        {
            // Between rewrites, what a node has lost stays counted: weighing it afresh would touch every key.
            var node = link.Draft!;
            var added = node.Keys.Edits?.Sum(static edit => edit.Link?.Weight ?? 0);
            block.Nodes.Add(new(Store(node.Keys, block), Store(node.Children, block)));
            node.Weight = node.Keys is { Count: > MaxDeltas, Stored.Length: > 1 } && added is { } weight ? node.Weight + weight : node.Weigh();
        }

        return block;
    }

    /// <summary>Stores a list as its earlier deltas and the new ones, moving those to a cohort when they are many, or afresh when that is shorter.</summary>
    private Delta[] Store<T>(LinkList<T> list, TreeBlock block)
        where T : TreeLink
    {
        var kept = Array.FindLastIndex(list.Stored, static delta => delta.Kind == DeltaKind.Cohort) + 1;
        StoredDelta[] deltas;
        if (list.Edits is { } edits && list.Stored.Length + edits.Count is var count && count <= list.Count && (count <= MaxDeltas || kept < MaxCohorts))
        {
            deltas = new StoredDelta[count];
            list.Stored.CopyTo(deltas, 0);
            for (var i = 0; i < edits.Count; i++)
                deltas[list.Stored.Length + i] = new(edits[i].Kind, checked((byte)edits[i].Index), edits[i].Link?.At ?? default);
        }
        else
        {
            (deltas, kept) = (new StoredDelta[list.Count], 0);
            for (var i = 0; i < deltas.Length; i++)
                deltas[i] = new(DeltaKind.Insert, checked((byte)i), list[i].At);
        }

        if (deltas.Length > MaxDeltas)
        {
            block.Cohorts.Add(Relative(deltas.AsSpan(kept)));
            deltas = [.. deltas.AsSpan(0, kept), new(DeltaKind.Cohort, 0, new(local, firstSeq + block.BlocksBefore, block.Cohorts.Count - 1))];
        }

        list.MarkStored(deltas);
        return Relative(deltas);
    }

    private Delta[] Relative(ReadOnlySpan<StoredDelta> stored)
    {
        var deltas = stored.IsEmpty ? [] : new Delta[stored.Length];
        for (var i = 0; i < deltas.Length; i++)
            deltas[i] = new(stored[i].Kind, stored[i].Index, stored[i].Target.Exists ? PointerTo(stored[i].Target) : null);
        return deltas;
    }

    private Pointer PointerTo(Address address) => new(address.Core == local ? 0 : IndexOf(address.Core), address.Seq, address.Offset);

    private int IndexOf(TreeCore core)
    {
        if (_indexes.TryGetValue(core, out var known))
            return known;

        var index = _cores.FindIndex(listing => listing.Key == core.Key);
        if (index < 0)
            _cores.Add(new(core.Key));
        return _indexes[core] = index < 0 ? _cores.Count : index + 1;
    }
}
