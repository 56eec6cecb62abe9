using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace Holepunch.Bees2;

/// <summary>A block, and a place among its nodes, keys, values or cohorts. The default is nowhere.</summary>
internal readonly record struct Address(TreeCore Core, long Seq, int Offset)
{
    public bool Exists => Core is not null;

    /// <summary>The same for the same place, even in trees that were opened apart.</summary>
    public (CoreKey Core, long Seq, int Offset) Identity => (Core.Key, Seq, Offset);

    // Seeded anew in each process, because a peer chooses the numbers.
    public override int GetHashCode() => HashCode.Combine(RuntimeHelpers.GetHashCode(Core), Seq, Offset);
}

/// <summary>Something that a node points at. What a batch adds has no address until it is flushed.</summary>
internal class TreeLink
{
    public Address At { get; set; }
}

internal sealed class ChildLink : TreeLink
{
    /// <summary>A batch's own copy of the node. Links of stored nodes never have one.</summary>
    public TreeNode? Draft { get; set; }
}

/// <summary>A key and what is known of its value. It is loaded on first use, so that a search fetches only the keys it compares.</summary>
internal sealed class Entry : TreeLink
{
    public const int MaxKeySize = 64 * 1024;

    // Larger values are left in their blocks, which bounds what a node can hold on to.
    private const int MaxHeldValueSize = 4096;
    private const int Overhead = 116;

    private volatile byte[]? _held;
    private ulong _prefix;
    private int _keyLength;
    private bool _isKeyAll;

    public bool IsLoaded => _held is not null;

    public ReadOnlyMemory<byte> Key => new(_held, 0, _keyLength);

    public bool HasValue { get; private set; }

    /// <summary>Null if the value has to be read from its block. That can become so at any time.</summary>
    public ReadOnlyMemory<byte>? HeldValue => _held is { } held && (held.Length > _keyLength || _isKeyAll) ? held.AsMemory(_keyLength) : default(ReadOnlyMemory<byte>?);

    /// <summary>Where the value is, if not beside the key.</summary>
    public TreeLink? ValueLink { get; private set; }

    /// <summary>A batch's value that is too large to hold, until it is written.</summary>
    public byte[]? UnwrittenValue { get; set; }

    /// <summary>Set on a batch's new entry once it has a block or was replaced, so that it is written at most once.</summary>
    public bool IsSettled { get; set; }

    public int Weight => Overhead + (_held?.Length ?? 0);

    public static Entry Create(ReadOnlySpan<byte> key, ReadOnlyMemory<byte> value, bool isInline)
    {
        var entry = new Entry();
        entry.Load(key, isInline ? value : default(ReadOnlyMemory<byte>?), isInline ? null : new());
        entry.UnwrittenValue = entry.HeldValue is null ? value.ToArray() : null;
        return entry;
    }

    /// <summary>A key's first bytes as a number, which decides most comparisons without touching the key.</summary>
    public static ulong PrefixOf(ReadOnlySpan<byte> key)
    {
        Span<byte> padded = stackalloc byte[sizeof(ulong)];
        key[..Math.Min(key.Length, padded.Length)].CopyTo(padded);
        return BinaryPrimitives.ReadUInt64BigEndian(padded);
    }

    /// <summary>Readers may race here: they all write the same, and the last field publishes it.</summary>
    public void Load(ReadOnlySpan<byte> key, ReadOnlyMemory<byte>? value, TreeLink? valueLink)
    {
        (_prefix, _keyLength, ValueLink) = (PrefixOf(key), key.Length, value is null ? valueLink : null);
        HasValue = value is not null || valueLink is not null;
        _isKeyAll = !HasValue || value is { IsEmpty: true };
        _held = [.. key, .. value is { Length: <= MaxHeldValueSize } small ? small.Span : default];
    }

    /// <summary>Keeps only the key of a stored entry.</summary>
    public void DropValue()
    {
        if (_held is { } held && held.Length > _keyLength)
            _held = held[.._keyLength];
    }

    public int CompareTo(ReadOnlySpan<byte> key, ulong prefix) => _prefix != prefix ? (_prefix < prefix ? -1 : 1) : _held.AsSpan(0, _keyLength).SequenceCompareTo(key);

    public int CompareTo(Entry other) => _prefix != other._prefix ? (_prefix < other._prefix ? -1 : 1) : Key.Span.SequenceCompareTo(other.Key.Span);
}
