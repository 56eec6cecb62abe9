namespace Holepunch.Cores;

/// <summary>A block that one peer was asked for.</summary>
internal sealed class BlockRequest(long id, long index, TimeSpan sentAt)
{
    public long Id => id;

    public long Index => index;

    public TimeSpan SentAt => sentAt;

    /// <summary>Whether its proof was cut short, counting on nodes that the previous block's proof brings.</summary>
    public bool LeansOnPrevious { get; init; }

    /// <summary>Whether it took so long that other peers may be asked too.</summary>
    public bool IsOverdue { get; set; }

    /// <summary>Its answer, if that overtook the one it leans on.</summary>
    public ReceivedBlock? EarlyAnswer { get; set; }
}

/// <summary>The block requests in flight to one peer, and how many there may be. Owned by the core's lock.</summary>
internal sealed class RequestWindow
{
    public const int MaxSize = 1024;
    private const int FirstSize = 32;
    private const int MinSize = 4;
    private const int MaxBytesInFlight = 8 << 20;
    private const int MaxRefusals = 256;
    private static readonly TimeSpan Prompt = TimeSpan.FromMilliseconds(400);
    private static readonly TimeSpan Slow = TimeSpan.FromSeconds(1);

    private readonly Dictionary<long, BlockRequest> _byId = [];
    private readonly Dictionary<long, BlockRequest> _byIndex = [];
    private readonly HashSet<long> _refused = [];
    private int _size = FirstSize;

    public int Count => _byId.Count;

    public IEnumerable<BlockRequest> Requests => _byId.Values;

    /// <summary>A running mean of the sizes of its answers.</summary>
    public double TypicalBlockSize { get; private set; }

    public int Size => Math.Min(_size, Math.Max(MinSize, (int)(MaxBytesInFlight / (TypicalBlockSize + 1))));

    /// <summary>No block before this one is worth asking the peer for.</summary>
    public long Cursor { get; set; }

    /// <summary>Whether the cursor passed blocks that the peer's shorter tree cannot prove to us yet.</summary>
    public bool SkippedUnprovable { get; set; }

    public bool HasRefusedTooMany => _refused.Count >= MaxRefusals;

    public BlockRequest? WithId(long id) => _byId.GetValueOrDefault(id);

    public BlockRequest? For(long index) => _byIndex.GetValueOrDefault(index);

    public bool MayAsk(long index) => !_byIndex.ContainsKey(index) && !_refused.Contains(index);

    public void Add(BlockRequest request) => _byId[request.Id] = _byIndex[request.Index] = request;

    public void Remove(BlockRequest request)
    {
        _byId.Remove(request.Id);
        _byIndex.Remove(request.Index);
    }

    public void Rewind(long index) => Cursor = Math.Min(Cursor, index);

    /// <summary>Grows while answers are prompt and shrinks when they queue, so a slow peer holds few blocks.</summary>
    public void Answered(TimeSpan after, int blockSize)
    {
        // A distant peer is never prompt, but may still regain what it lost by being outrun.
        _size = Math.Clamp(_size + (after > Slow ? -1 : after < Prompt || _size < FirstSize ? 1 : 0), MinSize, MaxSize);
        TypicalBlockSize += (blockSize - TypicalBlockSize) / 8;
    }

    /// <summary>Another peer sent a block that this one owed. The late answer will not count, so the window shrinks now.</summary>
    public void Outrun() => _size = Math.Max(MinSize, _size - 1);

    public void Refused(long index) => _refused.Add(index);

    /// <summary>The peer has news about its blocks from <paramref name="start"/> on.</summary>
    public void Reconsider(long start)
    {
        Rewind(_refused.Count == 0 ? start : 0);
        _refused.Clear();
    }
}
