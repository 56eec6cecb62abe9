namespace Holepunch.Bees2;

/// <summary>A <see cref="Delta"/> whose target no longer depends on the block that it was read from.</summary>
internal readonly record struct StoredDelta(DeltaKind Kind, byte Index, Address Target);

/// <summary>A node's keys or children, with the deltas that store them and a batch's edits on top. Only a batch's copies change.</summary>
internal sealed class LinkList<T>(List<T> items, StoredDelta[] stored)
    where T : TreeLink
{
    public List<T> Items => items;

    public int Count => items.Count;

    public StoredDelta[] Stored { get; private set; } = stored;

    /// <summary>What turns <see cref="Stored"/> into <see cref="Items"/>. Null if it is shorter to list the items afresh.</summary>
    public List<(DeltaKind Kind, int Index, T? Link)>? Edits { get; private set; }

    public T this[int index]
    {
        get => items[index];
        set
        {
            items[index] = value;
            Note(DeltaKind.Set, index, value);
        }
    }

    public LinkList<T> Copy()
    {
        const int RoomToGrow = 8;
        var copy = new List<T>(Count == 0 ? 0 : Count + RoomToGrow);
        copy.AddRange(items);
        return new(copy, Stored) { Edits = [] };
    }

    public void Insert(int index, T link)
    {
        items.Insert(index, link);
        Note(DeltaKind.Insert, index, link);
    }

    public T RemoveAt(int index)
    {
        var link = items[index];
        items.RemoveAt(index);
        Note(DeltaKind.Delete, index, null);
        return link;
    }

    public void Append(IEnumerable<T> links)
    {
        items.AddRange(links);
        Edits = null;
    }

    /// <summary>Moves the items from <paramref name="start"/> on to a new list.</summary>
    public LinkList<T> CutAt(int start)
    {
        var rest = items[start..];
        items.RemoveRange(start, rest.Count);
        Edits = null;
        return new(rest, []);
    }

    public void MarkStored(StoredDelta[] deltas) => (Stored, Edits) = (deltas, null);

    private void Note(DeltaKind kind, int index, T? link)
    {
        if (Edits?.Count >= Count)
            Edits = null;
        Edits?.Add((kind, index, link));
    }
}
