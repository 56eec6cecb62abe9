using System.Text.Json;
using Holepunch.Blobs;
using Holepunch.Drives;
using Holepunch.Encodings;

namespace Holepunch.Fuzz;

/// <summary>The JSON of drive entries, and reads of the blobs and block maps that they point at.</summary>
internal static class BlobsFamily
{
    private static readonly byte[][] Content = [[1, 2, 3, 4], [5, 6, 7, 8], [], [9]];
    private static readonly BlobId Plain = new(0, 4, 0, 9), Mapped = new(4, 2, 9, 14) { HasBlockMap = true };

    public static Target[] Targets()
    {
        HyperdriveEntry[] entries =
        [
            new("/a") { Blob = Plain, IsExecutable = true, ModifiedAt = DateTimeOffset.UnixEpoch.AddDays(20_000.123) },
            new("/a") { Blob = Mapped, ModifiedAt = DateTimeOffset.UnixEpoch, Metadata = JsonElement.Parse("""{"a":[1.5,"é\n",{"b":null}]}""") },
            new("/a") { LinkTarget = "../b", Metadata = JsonElement.Parse("\"text\"") },
        ];
        byte[][] map = [.. BlobLayout.EncodeMap([new(1, 4), new(0, 4), new(2, 0)]), .. BlobLayout.EncodeMap([new(1, 4), new(3, 1)])];
        return
        [
            new("entry", [.. entries.Select(entry => new Input(EntryJson.Encode(entry).ToArray()))], input => Outcome.RoundTrip(Decode(input.Bytes), entry => EntryJson.Encode(entry).ToArray(), Decode))
            {
                Words = [.. Words.Json, "\"mtime\":", "\"blockMap\":true,", "\"metadata\":"],
            },
            new("blob", [new([IdBytes(Mapped), .. map]), new(IdBytes(Plain))], input => ReadAsync(input).Await()) { IsSequence = true, Share = 5, Allowance = 8 << 20 },
        ];
    }

    private static HyperdriveEntry Decode(byte[] json) => EntryJson.Decode("/a", 1, 0, json);

    private static byte[] IdBytes(BlobId id) => Input.Write(writer => Array.ForEach([id.BlockOffset, id.BlockLength, id.ByteOffset, id.ByteLength, id.HasBlockMap ? 1 : 0], writer.WriteNumber));

    private static BlobId ReadId(CompactReader reader) => new(reader.ReadNumber(), reader.ReadNumber(), reader.ReadNumber(), reader.ReadNumber()) { HasBlockMap = reader.ReadBool() };

    /// <summary>The first part is a blob's id, and the others follow the content in its core.</summary>
    private static async Task<string> ReadAsync(Input input)
    {
        var id = ReadId(new(input.Bytes));
        await using var core = await Fixed.CoreAsync([.. Content, .. input.Parts.Skip(1)]);
        var blobs = new Hyperblobs(core, new() { ReadOptions = ReadOptions.Local });
        return string.Concat(
            await Outcome.AttemptAsync(async () => await blobs.HasAsync(id)),
            await Outcome.AttemptAsync(async () => (await blobs.GetAsync(id)).Length),
            await Outcome.AttemptAsync(async () =>
            {
                await using var stream = await blobs.OpenReadAsync(id);
                var read = 0;
                foreach (var position in new[] { stream.Length / 2, stream.Length - 1, 0, 8, 4 })
                {
                    stream.Position = Math.Max(0, position);
                    read += await stream.ReadAsync(new byte[3]);
                }

                return read;
            }),
            await Outcome.AttemptAsync(async () => (await blobs.PutAsync(new byte[] { 1, 2, 3, 4 }, earlier: id)).HasBlockMap),
            await Outcome.AttemptAsync(async () => await blobs.ClearAsync(id) > 0));
    }
}
