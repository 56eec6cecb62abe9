using Holepunch.Encodings;

namespace Holepunch.Bees2;

/// <summary>A decoded block, with the list of cores that its pointers count in.</summary>
internal readonly record struct PlacedBlock(Forest Forest, TreeCore Core, long Fork, IndexedBlock Content, List<ListedCore> Cores)
{
    public NodeRecord NodeAt(Address address) => DecoderAt(Content.NodeStarts, address).ReadNode();

    public KeyRecord KeyAt(Address address) => DecoderAt(Content.KeyStarts, address).ReadKey();

    public ReadOnlyMemory<byte> ValueAt(Address address) => DecoderAt(Content.ValueStarts, address).ReadSlice();

    public Delta[] CohortAt(Address address) => DecoderAt(Content.CohortStarts, address).ReadDeltas();

    public Address Resolve(Pointer? pointer)
    {
        if (pointer is not var (index, seq, offset))
            return default;
        if (index > Cores.Count || seq >= Storage.ICoreStorage.BlockLimit)
            throw CompactReader.Malformed($"a block of core {Core.Key} points at a core or block that cannot exist");
        return new(index == 0 ? Core : Forest.CoreOf(Cores[index - 1].Key), seq, offset);
    }

    private BlockDecoder DecoderAt(int[] starts, Address address) => address.Offset < starts.Length
        ? new(Content.Bytes, address.Seq, starts[address.Offset])
        : throw CompactReader.Malformed($"block {address.Seq} of core {Core.Key} has nothing at place {address.Offset}");
}

/// <summary>Gets the decoded blocks for one read of one version, from the cache, the store or peers.</summary>
internal sealed class BlockReader(Forest forest, TreeVersion version, ReadOptions options, CancellationToken cancellationToken)
{
    public async ValueTask<PlacedBlock> ReadAsync(Address address)
    {
        var block = await DecodeAsync(address.Core, address.Seq).ConfigureAwait(false);
        var checkpoint = block.Content.Checkpoint;
        var listing = checkpoint == 0 || checkpoint == address.Seq + 1 ? block : await DecodeAsync(address.Core, checkpoint - 1).ConfigureAwait(false);
        return new(forest, address.Core, block.Fork, block.Content, listing.Content.Cores);
    }

    /// <summary>Reads the block that ends a version. If that is not a tree's, the core is taken to hold something else.</summary>
    public async ValueTask<PlacedBlock> ReadLastAsync(TreeVersion of)
    {
        PlacedBlock block;
        try
        {
            block = await ReadAsync(new(of.Core, of.Length - 1, 0)).ConfigureAwait(false);
        }
        catch (HolepunchException error) when (error.Code == HolepunchErrors.DecodingError)
        {
            throw new HolepunchException(HyperbeeErrors.NotAHyperbee, $"The core {of.Core.Key} does not hold a Hyperbee2, or it needs another encryption key.", error);
        }

        return block.Content.BlocksAfter == 0
            ? block
            : throw new HolepunchException(HyperbeeErrors.NotAHyperbee, $"The length {of.Length} of core {of.Core.Key} is inside a batch, so no tree ends there. Use the length of a head.");
    }

    private async ValueTask<DecodedBlock> DecodeAsync(TreeCore core, long seq)
    {
        var address = new Address(core, seq, 0);
        var block = forest.Cache.FindBlock(address) is DecodedBlock { IsCurrent: true } cached ? cached : null;
        while (block is null)
        {
            version.RequireFork();
            cancellationToken.ThrowIfCancellationRequested();
            var opened = await core.OpenAsync().ConfigureAwait(false);
            var fork = opened.Fork;
            var bytes = await opened.GetAsync(seq, options, cancellationToken).ConfigureAwait(false);
            if (fork != opened.Fork)
                continue;

            var content = new BlockDecoder(bytes, seq).ReadBlock();
            block = new(content) { At = address, Fork = fork, Weight = content.Weight };
            forest.Cache.AddBlock(block);
        }

        version.RequireFork();
        return block;
    }

    private sealed class DecodedBlock(IndexedBlock content) : TreeItem
    {
        public IndexedBlock Content => content;
    }
}
