using System.Diagnostics.CodeAnalysis;

namespace Holepunch.Dht;

/// <summary>A map whose entries expire, and whose oldest entry makes room when it is full. Owned by the loop.</summary>
internal sealed class ExpiringCache<TKey, TValue>(NodeLoop loop, int capacity, TimeSpan lifetime, Action<TKey, TValue>? removed = null)
    where TKey : notnull
{
    private readonly Dictionary<TKey, LinkedListNode<Entry>> _entries = [];
    private readonly LinkedList<Entry> _oldestFirst = new();

    public int Count => _entries.Count;

    public IEnumerable<TKey> Keys => _oldestFirst.Select(entry => entry.Key);

    public void Set(TKey key, TValue value)
    {
        Remove(key);
        Expire();
        if (_entries.Count == capacity)
            Remove(_oldestFirst.First!.Value.Key);
        _entries.Add(key, _oldestFirst.AddLast(new Entry(key, value, loop.Now + lifetime)));
    }

    public bool TryGet(TKey key, [MaybeNullWhen(false)] out TValue value)
    {
        Expire();
        var found = _entries.TryGetValue(key, out var node);
        value = found ? node!.Value.Value : default;
        return found;
    }

    public void Remove(TKey key)
    {
        if (!_entries.Remove(key, out var node))
            return;
        _oldestFirst.Remove(node);
        removed?.Invoke(key, node.Value.Value);
    }

    public void Expire()
    {
        while (_oldestFirst.First is { } oldest && oldest.Value.ExpiresAt <= loop.Now)
            Remove(oldest.Value.Key);
    }

    private readonly record struct Entry(TKey Key, TValue Value, TimeSpan ExpiresAt);
}
