using System.Collections.Concurrent;

namespace Holepunch.Bees2;

/// <summary>A decoded node or block.</summary>
internal abstract class CacheItem
{
    public Address At { get; set; }

    /// <summary>The fork of the core that it was read from.</summary>
    public long Fork { get; set; }

    /// <summary>Roughly the bytes that it keeps alive.</summary>
    public long Weight { get; set; }

    public bool WasUsed { get; set; }

    public LinkedListNode<CacheItem>? Place { get; set; }
}

/// <summary>Nodes and blocks up to a number of bytes. Lookups take no lock; eviction spares what was used since its last visit.</summary>
internal sealed class TreeCache(long budget)
{
    private readonly Lock _gate = new();
    private readonly ConcurrentDictionary<Address, CacheItem> _items = new();
    private readonly LinkedList<CacheItem> _queue = new();

    public long Weight { get; private set; }

    public CacheItem? Find(Address address)
    {
        if (!_items.TryGetValue(address, out var item) || item.Fork != address.Core.Fork)
            return null;
        item.WasUsed = true;
        return item;
    }

    public void Add(CacheItem item)
    {
        lock (_gate)
        {
            if (_items.TryGetValue(item.At, out var earlier))
                Drop(earlier);
            if (item.Weight > budget / 2)
                return;
            _items[item.At] = item;
            item.Place = _queue.AddLast(item);
            Charge(item.Weight);
        }
    }

    /// <summary>Accounts for something that an item has loaded, whether or not it is still cached.</summary>
    public void Grow(CacheItem item, long weight)
    {
        lock (_gate)
        {
            item.Weight += weight;
            if (item.Place is not null)
                Charge(weight);
        }
    }

    public void Remove(CacheItem item)
    {
        lock (_gate)
            Drop(item);
    }

    private void Charge(long weight)
    {
        Weight += weight;
        for (var chances = _queue.Count; Weight > budget && _queue.First is { } oldest; chances--)
        {
            if (oldest.Value.WasUsed && chances > 0)
            {
                oldest.Value.WasUsed = false;
                _queue.RemoveFirst();
                _queue.AddLast(oldest);
            }
            else
            {
                Drop(oldest.Value);
            }
        }
    }

    private void Drop(CacheItem item)
    {
        if (item.Place is null)
            return;
        _queue.Remove(item.Place);
        _items.TryRemove(item.At, out _);
        (item.Place, Weight) = (null, Weight - item.Weight);
    }
}
