using Holepunch.Encodings;

namespace Holepunch.Bees2;

/// <summary>Writes block format 1.</summary>
internal static class BlockEncoder
{
    public static void WriteBlock(this CompactWriter writer, TreeBlock block)
    {
        var sections = If(block.Previous is not null, Sections.Previous) | If(block.Cores.Count > 0, Sections.Cores)
            | If(block.Nodes.Count > 0, Sections.Nodes) | If(block.Keys.Count > 0, Sections.Keys) | If(block.Values.Count > 0, Sections.Values)
            | If(block.Cohorts.Count > 0, Sections.Cohorts) | If(block.Degree != TreeBlock.DefaultDegree, Sections.Degree);
        foreach (var number in (ReadOnlySpan<long>)[1, block.Checkpoint, block.BlocksBefore, block.BlocksAfter, (long)sections])
            writer.WriteNumber(number);

        if (block.Previous is { } previous)
        {
            writer.WriteNumber(previous.Core);
            writer.WriteNumber(previous.Seq);
        }

        if (block.Cores.Count > 0)
        {
            using var frame = new CompactWriter();
            frame.WriteSection(block.Cores, WriteCore);
            writer.WriteBuffer(frame.Written);
        }

        writer.WriteSection(block.Nodes, WriteNode);
        writer.WriteSection(block.Keys, WriteKey);
        writer.WriteSection(block.Values, static (writer, value) => writer.WriteBuffer(value.Span));
        writer.WriteSection(block.Cohorts, WriteDeltas);
        if (sections.HasFlag(Sections.Degree))
            writer.WriteNumber(block.Degree);
    }

    private static Sections If(bool isPresent, Sections section) => isPresent ? section : Sections.None;

    private static void WriteSection<T>(this CompactWriter writer, List<T> items, Action<CompactWriter, T> write)
    {
        writer.WriteUnlessZero(items.Count);
        foreach (var item in items)
            write(writer, item);
    }

    private static void WriteCore(CompactWriter writer, ListedCore core)
    {
        writer.WriteFixed(core.Key.Span);
        writer.WriteByte((byte)((core.Fork != 0 ? 1 : 0) | (core.Length != 0 ? 2 : 0) | (core.TreeHash is null ? 0 : 4)));
        writer.WriteUnlessZero(core.Fork);
        writer.WriteUnlessZero(core.Length);
        if (core.TreeHash is { } hash)
            writer.WriteFixed(hash.Span);
    }

    private static void WriteNode(CompactWriter writer, NodeRecord node)
    {
        WriteDeltas(writer, node.Keys);
        WriteDeltas(writer, node.Children);
    }

    private static void WriteDeltas(CompactWriter writer, Delta[] deltas)
    {
        writer.WriteNumber(deltas.Length);
        foreach (var (kind, index, target) in deltas)
        {
            writer.WriteByte((byte)((int)kind | (index != 0 ? 8 : 0) | (target is null ? 0 : 16 | (PresentFields(target.Value) << 5))));
            if (index != 0)
                writer.WriteByte(index);
            writer.WritePointer(target.GetValueOrDefault());
        }
    }

    private static void WriteKey(CompactWriter writer, KeyRecord key)
    {
        writer.WriteBuffer(key.Key.Span);
        writer.WriteByte((byte)((key.Value is null ? 0 : 1) | (key.ValueAt is { } pointer ? 2 | (PresentFields(pointer) << 2) : 0)));
        if (key.Value is { } value)
            writer.WriteBuffer(value.Span);
        writer.WritePointer(key.ValueAt.GetValueOrDefault());
    }

    private static int PresentFields(Pointer pointer) => (pointer.Core != 0 ? 1 : 0) | (pointer.Seq != 0 ? 2 : 0) | (pointer.Offset != 0 ? 4 : 0);

    private static void WritePointer(this CompactWriter writer, Pointer pointer)
    {
        writer.WriteUnlessZero(pointer.Core);
        writer.WriteUnlessZero(pointer.Seq);
        writer.WriteUnlessZero(pointer.Offset);
    }

    private static void WriteUnlessZero(this CompactWriter writer, long number)
    {
        if (number != 0)
            writer.WriteNumber(number);
    }
}
