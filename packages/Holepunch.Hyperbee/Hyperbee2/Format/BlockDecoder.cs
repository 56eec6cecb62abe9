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
    private readonly TreeBlock _block = new();
    private CompactReader _reader;
    private int _items;

    private BlockDecoder(ReadOnlyMemory<byte> bytes, long seq)
    {
        (_bytes, _seq) = (bytes, seq);
        _reader = new(bytes.Span);
    }

    public static TreeBlock Decode(ReadOnlyMemory<byte> bytes, long seq) => new BlockDecoder(bytes, seq).Read();

    private TreeBlock Read()
    {
        switch (_reader.ReadNumber())
        {
            case 0:
                ReadFormat0();
                break;
            case 1:
                ReadFormat1();
                break;
            // The tag of a Protocol Buffers message's first field.
            case 10:
                ReadFirstHyperbee();
                break;
            default:
                throw CompactReader.Malformed($"block {_seq} is of an unknown type");
        }

        return _block;
    }

    private long ReadHeader()
    {
        (_block.Checkpoint, _block.BlocksBefore, _block.BlocksAfter) = (_reader.ReadNumber(), _reader.ReadNumber(), _reader.ReadNumber());
        if (_block.BlocksBefore > _seq || _block.Checkpoint > _seq + 1 + _block.BlocksAfter)
            throw CompactReader.Malformed($"block {_seq} misstates its place in the core");

        var flags = _reader.ReadNumber();
        if ((flags & 1) != 0)
            _block.Previous = new(_reader.ReadNumber(int.MaxValue), _reader.ReadNumber(), 0);
        return flags;
    }

    private void ReadFormat1()
    {
        var sections = (Sections)ReadHeader();
        if (sections.HasFlag(Sections.Cores))
        {
            var frame = new CompactReader(_reader.ReadBuffer());
            ReadCores(ref frame, _block.Cores);
        }

        for (var left = ReadCount(sections.HasFlag(Sections.Nodes)); left > 0; left--)
            _block.Nodes.Add(new(ReadDeltas(), ReadDeltas()));
        _block.Keys.Capacity = ReadCount(sections.HasFlag(Sections.Keys));
        for (var left = _block.Keys.Capacity; left > 0; left--)
            _block.Keys.Add(ReadKey());
        for (var left = ReadCount(sections.HasFlag(Sections.Values)); left > 0; left--)
            _block.Values.Add(ReadSlice());
        for (var left = ReadCount(sections.HasFlag(Sections.Cohorts)); left > 0; left--)
            _block.Cohorts.Add(ReadDeltas());
        if (sections.HasFlag(Sections.Degree) && _reader.ReadNumber() is > 0 and var degree)
            _block.Degree = (int)Math.Clamp(degree, 2, TreeBlock.DefaultDegree);
    }

    private void ReadFormat0()
    {
        var flags = ReadHeader();
        for (var left = ReadCount((flags & 2) != 0); left > 0; left--)
            _block.Nodes.Add(new(AsCohort(ReadPlainPointers()), AsCohort(ReadPlainPointers())));
        for (var left = ReadCount((flags & 4) != 0); left > 0; left--)
            _block.Keys.Add(new(ReadSlice(), ReadSlice(), null));
        if ((flags & 8) != 0)
            ReadCores(ref _reader, _block.Cores);
    }

    private void ReadFirstHyperbee()
    {
        _block.Degree = FirstHyperbeeDegree;
        if (_seq == 0)
        {
            _block.Nodes.Add(HyperbeeHeader.Decode(_bytes) is null ? throw CompactReader.Malformed("block 0 is not a header") : new([], []));
            return;
        }

        var entry = Block.Decode(_seq, 0, _bytes);
        _block.Keys.Add(new(entry.Key, entry.Value, null));
        _block.Previous = _seq > 1 ? new(0, _seq - 1, 0) : null;
        ReadOnlyMemory<byte> index = default;
        for (var fields = new ProtoReader(_bytes); fields.TryRead(out var field);)
            index = field.Id == 1 ? field.Bytes : index;

        for (var levels = new ProtoReader(index); levels.TryRead(out var level);)
        {
            if (level.Id != 1)
                continue;
            var node = Node.Decode(level.Bytes);
            Spend(1 + node.Keys.Length + node.Children.Length);
            _block.Nodes.Add(new(
                AsCohort([.. node.Keys.Select(static key => new Pointer(0, key.Seq, 0))]),
                AsCohort([.. node.Children.Select(static child => new Pointer(0, child.Seq, int.CreateSaturating(child.Offset)))])));
        }
    }

    // Newer blocks point at the plain lists of older ones as if they were cohorts, numbered in order without the empty ones.
    private readonly Delta[] AsCohort(Pointer[] pointers)
    {
        if (pointers.Length == 0)
            return [];
        _block.Cohorts.Add([.. pointers.Select(static (pointer, index) => new Delta(DeltaKind.Insert, (byte)index, pointer))]);
        return [new(DeltaKind.Cohort, 0, new(0, _seq, _block.Cohorts.Count - 1))];
    }

    private Pointer[] ReadPlainPointers()
    {
        var pointers = new Pointer[Spend(_reader.ReadNumber(TreeBlock.MaxKeysPerNode + 1))];
        for (var i = 0; i < pointers.Length; i++)
            pointers[i] = ReadPointer(present: 7);
        return pointers;
    }

    private Delta[] ReadDeltas()
    {
        var count = Spend(_reader.ReadNumber(MaxDeltas));
        var deltas = count == 0 ? [] : new Delta[count];
        for (var i = 0; i < count; i++)
        {
            var flags = _reader.ReadByte();
            deltas[i] = new((DeltaKind)(flags & 7), (flags & 8) != 0 ? _reader.ReadByte() : default, (flags & 16) != 0 ? ReadPointer(flags >> 5) : null);
        }

        return deltas;
    }

    private KeyRecord ReadKey()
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

    private ReadOnlyMemory<byte> ReadSlice()
    {
        var length = _reader.ReadBuffer().Length;
        return _bytes.Slice(_bytes.Length - _reader.Remaining.Length - length, length);
    }

    private int ReadCount(bool isPresent) => isPresent ? Spend(_reader.ReadCount()) : 0;

    // An item of one byte takes dozens in memory, so the block's size alone is too loose a bound.
    private int Spend(int items) => (_items += items) <= MaxItems ? items : throw CompactReader.Malformed($"block {_seq} has more than {MaxItems} items");
}
