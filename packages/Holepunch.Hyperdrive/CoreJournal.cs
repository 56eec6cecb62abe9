using System.Text;
using Holepunch.Cryptography;
using Holepunch.Encodings;

namespace Holepunch.Drives;

/// <summary>A mirror's journal in the user data of the source's core, one value for each path.</summary>
internal sealed class CoreJournal(Hypercore core, string folder) : IMirrorJournal
{
    private readonly string _prefix = $"mirror/{Convert.ToHexStringLower(Blake2b.Hash(Encoding.UTF8.GetBytes(Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder)))).Span[..12])}";

    public ValueTask<IReadOnlyDictionary<string, JournalRecord>> LoadAsync(CancellationToken cancellationToken) =>
        new(core.ListUserData(_prefix).ToDictionary(pair => pair.Key[_prefix.Length..], static pair => Decode(pair.Value), StringComparer.Ordinal));

    public Task SaveAsync(IReadOnlyList<KeyValuePair<string, JournalRecord?>> changes) =>
        core.SetUserDataAsync(changes.Select(change => KeyValuePair.Create(_prefix + change.Key, change.Value is { } record ? Encode(record) : null)));

    private static JournalRecord Decode(byte[] bytes)
    {
        var reader = new CompactReader(bytes);
        return new(reader.ReadString(), reader.ReadString());
    }

    private static byte[] Encode(JournalRecord record)
    {
        using var writer = new CompactWriter();
        writer.WriteString(record.SourceRevision);
        writer.WriteString(record.TargetRevision);
        return writer.ToArray();
    }
}
