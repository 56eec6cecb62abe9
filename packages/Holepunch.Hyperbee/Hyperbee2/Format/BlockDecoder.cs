using Holepunch.Bees;
using Holepunch.Encodings;

namespace Holepunch.Bees2;

/// <summary>Reads the three block formats from untrusted bytes. Keys and values stay slices of them.</summary>
internal ref struct BlockDecoder
{
    private const int MaxItems = 1 << 20;
    private const int MaxDeltas = 512;
    private const int MaxListedCores = 65_536;
    private const int FirstHyperbeeDegree = 5;

    private readonly ReadOnlyMemory<byte> _bytes;
    private readonly long _seq;
    private CompactReader _reader;
    private int _items;

    public BlockDecoder(ReadOnlyMemory<byte> bytes, long seq, int start = 0)
    {
        (_bytes, _seq) = (bytes, seq);
        _reader = new(bytes.Span[start..]);
    }

    private delegate void Skip(ref BlockDecoder decoder);

    private readonly int Position => _bytes.Length - _reader.Remaining.Length;

    /// <summary>Checks a whole block. One of an older format is converted.</summary>
    public IndexedBlock ReadBlock() => _reader.ReadNumber() switch
    {
        0 => Convert(ReadFormat0()),
        1 => ReadFormat1(),
        // The tag of a Protocol Buffers message's first field.
        10 => Convert(ReadFirstHyperbee()),
        _ => throw CompactReader.Malformed($"block {_seq} is of an unknown type"),
    };

    public NodeRecord ReadNode() => new(ReadDeltas(), ReadDeltas());

    public Delta[] ReadDeltas()
    {
        var count = Spend(_reader.ReadNumber(MaxDeltas));
        var deltas = count == 0 ? [] : new Delta[count];
        for (var i = 0; i < count; i++)
            deltas[i] = ReadDelta();
        return deltas;
    }

    public KeyRecord ReadKey()
    {
        var key = new KeyRecord(ReadSlice(), null, null);
        var flags = _reader.ReadByte();
        if ((flags & 1) != 0)
            key = key with { Value = ReadSlice() };
        if ((flags & 2) != 0)
            key = key with { ValueAt = ReadPointer(flags >> 2) };
        // The schema reserves this field, but JavaScript neither writes nor reads such values.
        return (flags & 34) != 34 || _reader.ReadNumber() == 0 ? key : throw CompactReader.Malformed($"block {_seq} has a value that is split over blocks");
    }

    public ReadOnlyMemory<byte> ReadSlice()
    {
        var length = _reader.ReadBuffer().Length;
        return _bytes.Slice(Position - length, length);
    }

    private readonly IndexedBlock Convert(TreeBlock block)
    {
        using var writer = new CompactWriter();
        writer.WriteBlock(block);
        return new BlockDecoder(writer.ToArray(), _seq).ReadBlock();
    }

    private long ReadHeader(BlockHeader block)
    {
        (block.Checkpoint, block.BlocksBefore, block.BlocksAfter) = (_reader.ReadNumber(), _reader.ReadNumber(), _reader.ReadNumber());
        if (block.BlocksBefore > _seq || block.Checkpoint > _seq + 1 + block.BlocksAfter)
            throw CompactReader.Malformed($"block {_seq} misstates its place in the core");

        var flags = _reader.ReadNumber();
        if ((flags & 1) != 0)
            block.Previous = new(_reader.ReadNumber(int.MaxValue), _reader.ReadNumber(), 0);
        return flags;
    }

    private IndexedBlock ReadFormat1()
    {
        var block = new IndexedBlock(_bytes);
        var sections = (Sections)ReadHeader(block);
        if (sections.HasFlag(Sections.Cores))
        {
            var frame = new CompactReader(_reader.ReadBuffer());
            ReadCores(ref frame, block.Cores);
        }

        block.NodeStarts = ReadStarts(sections.HasFlag(Sections.Nodes), static (ref decoder) => decoder.SkipDeltas(lists: 2));
        block.KeyStarts = ReadStarts(sections.HasFlag(Sections.Keys), static (ref decoder) => decoder.ReadKey());
        block.ValueStarts = ReadStarts(sections.HasFlag(Sections.Values), static (ref decoder) => decoder.ReadSlice());
        block.CohortStarts = ReadStarts(sections.HasFlag(Sections.Cohorts), static (ref decoder) => decoder.SkipDeltas(lists: 1));
        if (sections.HasFlag(Sections.Degree) && _reader.ReadNumber() is > 0 and var degree)
            block.Degree = (int)Math.Clamp(degree, 2, TreeBlock.DefaultDegree);
        return block;
    }

    private int[] ReadStarts(bool isPresent, Skip skip)
    {
        var count = ReadCount(isPresent);
        var starts = count == 0 ? [] : new int[count];
        for (var i = 0; i < count; i++)
        {
            starts[i] = Position;
            skip(ref this);
        }

        return starts;
    }

    private TreeBlock ReadFormat0()
    {
        var block = new TreeBlock();
        var flags = ReadHeader(block);
        for (var left = ReadCount((flags & 2) != 0); left > 0; left--)
            block.Nodes.Add(new(AsCohort(block, ReadPlainPointers()), AsCohort(block, ReadPlainPointers())));
        for (var left = ReadCount((flags & 4) != 0); left > 0; left--)
            block.Keys.Add(new(ReadSlice(), ReadSlice(), null));
        if ((flags & 8) != 0)
            ReadCores(ref _reader, block.Cores);
        return block;
    }

    private TreeBlock ReadFirstHyperbee()
    {
        var block = new TreeBlock { Degree = FirstHyperbeeDegree };
        if (_seq == 0)
        {
            block.Nodes.Add(HyperbeeHeader.Decode(_bytes) is null ? throw CompactReader.Malformed("block 0 is not a header") : new([], []));
            return block;
        }

        var entry = Block.Decode(_seq, 0, _bytes);
        block.Keys.Add(new(entry.Key, entry.Value, null));
        block.Previous = _seq > 1 ? new(0, _seq - 1, 0) : null;
        ReadOnlyMemory<byte> index = default;
        for (var fields = new ProtoReader(_bytes); fields.TryRead(out var field);)
            index = field.Id == 1 ? field.Bytes : index;

        for (var levels = new ProtoReader(index); levels.TryRead(out var level);)
        {
            if (level.Id != 1)
                continue;
            var node = Node.Decode(level.Bytes);
            Spend(1 + node.Keys.Length + node.Children.Length);
            block.Nodes.Add(new(
                AsCohort(block, [.. node.Keys.Select(static key => new Pointer(0, key.Seq, 0))]),
                AsCohort(block, [.. node.Children.Select(static child => new Pointer(0, child.Seq, int.CreateSaturating(child.Offset)))])));
        }

        return block;
    }

    // Newer blocks point at the plain lists of older ones as if they were cohorts, numbered in order without the empty ones.
    private readonly Delta[] AsCohort(TreeBlock block, Pointer[] pointers)
    {
        if (pointers.Length == 0)
            return [];
        block.Cohorts.Add([.. pointers.Select(static (pointer, index) => new Delta(DeltaKind.Insert, (byte)index, pointer))]);
        return [new(DeltaKind.Cohort, 0, new(0, _seq, block.Cohorts.Count - 1))];
    }

    private Pointer[] ReadPlainPointers()
    {
        var pointers = new Pointer[Spend(_reader.ReadNumber(TreeBlock.MaxKeysPerNode + 1))];
        for (var i = 0; i < pointers.Length; i++)
            pointers[i] = ReadPointer(present: 7);
        return pointers;
    }

    private void SkipDeltas(int lists)
    {
        for (; lists > 0; lists--)
        {
            for (var left = Spend(_reader.ReadNumber(MaxDeltas)); left > 0; left--)
                ReadDelta();
        }
    }

    private Delta ReadDelta()
    {
        var flags = _reader.ReadByte();
        return new((DeltaKind)(flags & 7), (flags & 8) != 0 ? _reader.ReadByte() : default, (flags & 16) != 0 ? ReadPointer(flags >> 5) : null);
    }

    private Pointer ReadPointer(int present) => new(
        (present & 1) != 0 ? _reader.ReadNumber(int.MaxValue) : 0,
        (present & 2) != 0 ? _reader.ReadNumber() : 0,
        (present & 4) != 0 ? _reader.ReadNumber(int.MaxValue) : 0);

    private static void ReadCores(ref CompactReader reader, List<ListedCore> cores)
    {
        for (var left = reader.ReadNumber(MaxListedCores); left > 0; left--)
        {
            var (key, flags) = (new CoreKey(reader.ReadBytes32()), reader.ReadByte());
            cores.Add(new(key, (flags & 1) != 0 ? reader.ReadNumber() : 0, (flags & 2) != 0 ? reader.ReadNumber() : 0, (flags & 4) != 0 ? reader.ReadBytes32() : null));
        }
    }

    private int ReadCount(bool isPresent) => isPresent ? Spend(_reader.ReadCount()) : 0;

    // An item of one byte takes dozens in memory, so the block's size alone is too loose a bound.
    private int Spend(int items) => (_items += items) <= MaxItems ? items : throw CompactReader.Malformed($"block {_seq} has more than {MaxItems} items");
}
