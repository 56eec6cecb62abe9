using System.Text.Json;
using System.Text.Json.Serialization;

namespace Holepunch.Encodings;

/// <summary>Keeps a key in JSON as its text. The key types name it themselves; it is public for generated serializers.</summary>
/// <typeparam name="T">The kind of key.</typeparam>
public sealed class KeyJsonConverter<T> : JsonConverter<T>
    where T : struct, IParsable<T>
{
    /// <inheritdoc/>
    public override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        T.TryParse(reader.GetString(), provider: null, out var key) ? key : throw new JsonException("A key is 52 z-base-32 or 64 hex characters.");

    /// <inheritdoc/>
    public override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options) => writer.WriteStringValue(value.ToString());

    /// <inheritdoc/>
    public override T ReadAsPropertyName(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) => Read(ref reader, typeToConvert, options);

    /// <inheritdoc/>
    public override void WriteAsPropertyName(Utf8JsonWriter writer, T value, JsonSerializerOptions options) => writer.WritePropertyName(value.ToString()!);
}
