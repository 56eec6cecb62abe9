using System.Text;
using System.Text.Unicode;
using Holepunch.Encodings;

namespace Holepunch.MultiMasters;

/// <summary>One block of a writer's log. A null value makes it a delete.</summary>
internal sealed record LogEntry(string Key, IReadOnlyList<RevisionId> Supersedes, ReadOnlyMemory<byte>? Value)
{
    public const int MaxKeySize = 1024;
    public const int MaxSuperseded = 4096;

    private const byte Put = 1;
    private const byte Delete = 2;

    private static readonly UTF8Encoding StrictUtf8 = new(false, throwOnInvalidBytes: true);

    /// <exception cref="ArgumentException">It is too long, or has half a surrogate pair.</exception>
    public static byte[] EncodeKey(string key) => StrictUtf8.GetBytes(key ?? throw new ArgumentNullException(nameof(key))) is { Length: <= MaxKeySize } bytes
        ? bytes
        : throw new ArgumentException($"A key takes at most {MaxKeySize} bytes of UTF-8.", nameof(key));

    /// <exception cref="HolepunchException">The block is malformed. Every peer judges that alike.</exception>
    public static LogEntry Decode(ReadOnlyMemory<byte> block, RevisionId id)
    {
        var reader = new CompactReader(block.Span);
        var kind = reader.ReadByte();
        if (kind is not (Put or Delete))
            throw CompactReader.Malformed($"an entry has the unknown kind {kind}");

        var key = reader.ReadFixed(reader.ReadNumber(MaxKeySize));
        if (!Utf8.IsValid(key))
            throw CompactReader.Malformed("an entry's key is not UTF-8");

        var supersedes = new List<RevisionId>();
        for (var count = reader.ReadNumber(MaxSuperseded); count > 0; count--)
            supersedes.Add(new(new(reader.ReadBytes32()), reader.ReadNumber()));
        if (supersedes.Exists(other => other.Writer == id.Writer && other.Seq >= id.Seq))
            throw CompactReader.Malformed("an entry supersedes itself or a later one of its own log");

        return new(Encoding.UTF8.GetString(key), supersedes.AsReadOnly(), kind == Put ? block[^reader.Remaining.Length..] : default(ReadOnlyMemory<byte>?));
    }

    public static LogEntry? DecodeOrNull(ReadOnlyMemory<byte> block, RevisionId id, out HolepunchException? fault)
    {
        try
        {
            fault = null;
            return Decode(block, id);
        }
        catch (HolepunchException error)
        {
            fault = error;
            return null;
        }
    }

    public byte[] Encode()
    {
        if (Supersedes.Count > MaxSuperseded)
            throw new InvalidOperationException($"One write replaces at most {MaxSuperseded} versions, and this one names {Supersedes.Count}. Merge or delete them in parts.");

        using var writer = new CompactWriter();
        writer.WriteByte(Value is null ? Delete : Put);
        writer.WriteBuffer(EncodeKey(Key));
        writer.WriteNumber(Supersedes.Count);
        foreach (var (log, seq) in Supersedes)
        {
            writer.WriteFixed(log.Span);
            writer.WriteNumber(seq);
        }

        writer.WriteFixed(Value.GetValueOrDefault().Span);
        return writer.ToArray();
    }
}
