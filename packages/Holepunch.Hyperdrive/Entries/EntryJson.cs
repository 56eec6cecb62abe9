using System.Buffers;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace Holepunch.Drives;

/// <summary>
/// The JSON of an entry, with fields in JavaScript's order. The modification time travels as <c>metadata.mtime</c>, in
/// milliseconds since 1970, and is no part of <see cref="DriveEntry.Metadata"/> on this side.
/// </summary>
internal static class EntryJson
{
    private const string TimeName = "mtime";

    // From 1601, the first year that every system can set, to 9999.
    private const decimal FirstTime = -11_644_473_599_000, LastTime = 253_402_300_799_000;

    private static readonly JsonWriterOptions Unescaped = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static ReadOnlyMemory<byte> Encode(HyperdriveEntry entry)
    {
        var bytes = new ArrayBufferWriter<byte>(512);
        using var json = new Utf8JsonWriter(bytes, Unescaped);
        json.WriteStartObject();
        json.WriteBoolean("executable"u8, entry.IsExecutable);
        json.WriteString("linkname"u8, entry.LinkTarget);
        json.WritePropertyName("blob"u8);
        WriteBlob(json, entry.Blob);
        json.WritePropertyName("metadata"u8);
        WriteMetadata(json, entry.Metadata, entry.ModifiedAt);
        json.WriteEndObject();
        json.Flush();
        return bytes.WrittenMemory;
    }

    /// <summary>The length of a file with a block map is left for the caller to fetch.</summary>
    public static HyperdriveEntry Decode(string path, long seq, long fork, ReadOnlyMemory<byte> bytes)
    {
        try
        {
            using var document = JsonDocument.Parse(bytes);
            var value = document.RootElement;
            var link = Optional(value, "linkname"u8)?.GetString() is { Length: > 0 } target ? target : null;
            BlobId? blob = link is null && Optional(value, "blob"u8) is { } id ? ReadBlob(id) : null;
            var (metadata, time) = ReadMetadata(Optional(value, "metadata"u8));
            return new(path)
            {
                Seq = seq,
                Fork = fork,
                Blob = blob,
                Length = blob?.ByteLength ?? 0,
                IsExecutable = link is null && Optional(value, "executable"u8) is { ValueKind: JsonValueKind.True },
                LinkTarget = link,
                Metadata = metadata,
                ModifiedAt = time,
            };
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or FormatException or KeyNotFoundException or ArgumentException)
        {
            throw new DriveEntryException(path, DriveErrors.InvalidEntry, "Its entry is malformed.", error);
        }
    }

    private static JsonElement? Optional(JsonElement value, ReadOnlySpan<byte> name) =>
        value.TryGetProperty(name, out var found) && found.ValueKind != JsonValueKind.Null ? found : null;

    private static BlobId ReadBlob(JsonElement value)
    {
        var id = new BlobId(value.GetProperty("blockOffset"u8).GetInt64(), value.GetProperty("blockLength"u8).GetInt64(), value.GetProperty("byteOffset"u8).GetInt64(), value.GetProperty("byteLength"u8).GetInt64())
        {
            HasBlockMap = Optional(value, "blockMap"u8) is { ValueKind: JsonValueKind.True },
        };
        return id.IsPossible ? id : throw new FormatException("The blob lies outside any core.");
    }

    private static void WriteBlob(Utf8JsonWriter json, BlobId? blob)
    {
        if (blob is not { } id)
        {
            json.WriteNullValue();
            return;
        }

        json.WriteStartObject();
        json.WriteNumber("blockOffset"u8, id.BlockOffset);
        json.WriteNumber("byteOffset"u8, id.ByteOffset);
        json.WriteNumber("blockLength"u8, id.BlockLength);
        json.WriteNumber("byteLength"u8, id.ByteLength);
        if (id.HasBlockMap)
            json.WriteBoolean("blockMap"u8, true);
        json.WriteEndObject();
    }

    private static (JsonElement? Metadata, DateTimeOffset? Time) ReadMetadata(JsonElement? stored)
    {
        if (stored is not { } metadata)
            return default;

        DateTimeOffset? time = metadata.ValueKind == JsonValueKind.Object && metadata.TryGetProperty(TimeName, out var number)
            && number.ValueKind == JsonValueKind.Number && number.TryGetDecimal(out var milliseconds) && milliseconds is >= FirstTime and <= LastTime
            ? DateTimeOffset.UnixEpoch.AddTicks((long)(milliseconds * TimeSpan.TicksPerMillisecond))
            : null;
        if (time is not null && metadata.GetPropertyCount() == 1)
            return (null, time);

        // Writing it out also finds broken text, which would otherwise fail whoever touches it next.
        var rest = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(rest, Unescaped))
        {
            if (time is null)
                metadata.WriteTo(json);
            else
                WriteWithTime(json, metadata, null);
        }

        return (JsonElement.Parse(rest.WrittenSpan), time);
    }

    /// <summary>Metadata that is not an object has no room for the time.</summary>
    private static void WriteMetadata(Utf8JsonWriter json, JsonElement? metadata, DateTimeOffset? time)
    {
        if (time is not null && metadata is null or { ValueKind: JsonValueKind.Object or JsonValueKind.Null })
            WriteWithTime(json, metadata, time);
        else if (metadata is { } value)
            value.WriteTo(json);
        else
            json.WriteNullValue();
    }

    private static void WriteWithTime(Utf8JsonWriter json, JsonElement? metadata, DateTimeOffset? time)
    {
        json.WriteStartObject();
        if (metadata is { ValueKind: JsonValueKind.Object } properties)
        {
            foreach (var property in properties.EnumerateObject().Where(static property => !property.NameEquals(TimeName)))
                property.WriteTo(json);
        }

        if (time is { } known)
            json.WriteNumber(TimeName, (decimal)(known - DateTimeOffset.UnixEpoch).Ticks / TimeSpan.TicksPerMillisecond);
        json.WriteEndObject();
    }
}
