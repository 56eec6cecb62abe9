using System.Numerics;

namespace Holepunch.Dht;

/// <summary>Kademlia's table: for each length of prefix shared with our own id, a bucket of known nodes. Owned by the loop.</summary>
internal sealed class RoutingTable(ulong position)
{
    /// <summary>The size of a bucket, and the number of nodes that keep each record.</summary>
    public const int K = 20;

    private readonly List<Contact>?[] _buckets = new List<Contact>?[65];
    private readonly Dictionary<NodeAddress, Contact> _contacts = [];

    public ulong Position { get; private set; } = position;

    public IReadOnlyCollection<Contact> Contacts => _contacts.Values;

    public Contact? Find(NodeAddress address) => _contacts.GetValueOrDefault(address);

    /// <summary>Returns false when the contact's bucket is full.</summary>
    public bool TryAdd(Contact contact)
    {
        var bucket = BucketOf(contact);
        if (bucket.Count == K)
            return false;
        if (_contacts.TryAdd(contact.Address, contact))
            bucket.Add(contact);
        return true;
    }

    public bool Remove(NodeAddress address) => _contacts.Remove(address, out var contact) && BucketOf(contact).Remove(contact);

    /// <summary>The contact that <paramref name="newcomer"/> would replace, were it found dead.</summary>
    public Contact? StalestRivalOf(Contact newcomer) => BucketOf(newcomer).MinBy(contact => contact.LastHeard);

    /// <summary>Up to <see cref="K"/> nodes, the closest first.</summary>
    public NodeAddress[] Closest(ulong target)
    {
        Span<ulong> distances = stackalloc ulong[K + 1];
        Span<NodeAddress> closest = stackalloc NodeAddress[K + 1];
        var count = 0;
        foreach (var contact in _contacts.Values)
        {
            var distance = contact.Position ^ target;
            var slot = count;
            for (; slot > 0 && distances[slot - 1] > distance; slot--)
                (distances[slot], closest[slot]) = (distances[slot - 1], closest[slot - 1]);
            (distances[slot], closest[slot]) = (distance, contact.Address);
            count = Math.Min(count + 1, K);
        }

        return closest[..count].ToArray();
    }

    public IEnumerable<NodeAddress> MostRecentlyHeard() => _contacts.Values.OrderByDescending(contact => contact.LastHeard).Select(contact => contact.Address);

    /// <summary>A random position in each bucket that has room although the network must have nodes to fill it.</summary>
    public ulong[] Gaps(Random random)
    {
        if (Closest(Position) is not { Length: K } neighbours)
            return [];

        var depth = BitOperations.LeadingZeroCount(_contacts[neighbours[^1]].Position ^ Position);
        return [.. Enumerable.Range(0, depth).Where(shared => (_buckets[shared]?.Count ?? 0) < K / 2).Select(shared => Position ^ (((ulong)random.NextInt64() | (1UL << 63)) >> shared))];
    }

    /// <summary>Regroups the contacts around a new own id.</summary>
    public void MoveTo(ulong position)
    {
        var contacts = _contacts.Values.ToArray();
        _contacts.Clear();
        Array.Clear(_buckets);
        Position = position;
        foreach (var contact in contacts)
            TryAdd(contact);
    }

    private List<Contact> BucketOf(Contact contact) => _buckets[BitOperations.LeadingZeroCount(contact.Position ^ Position)] ??= [];
}
