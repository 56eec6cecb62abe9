using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace Holepunch;

/// <summary>Turns blocks, keys or values into bytes and back. Keys sort by their bytes.</summary>
/// <typeparam name="T">What the bytes stand for.</typeparam>
/// <param name="Encode">Gives the bytes, which are copied.</param>
/// <param name="Decode">Reads bytes that may come from a peer. They never change, so the result may keep them.</param>
public sealed record ValueEncoding<T>(Func<T, ReadOnlyMemory<byte>> Encode, Func<ReadOnlyMemory<byte>, T> Decode);

/// <summary>The usual encodings.</summary>
public static class ValueEncoding
{
    /// <summary>Bytes as they are.</summary>
    public static ValueEncoding<ReadOnlyMemory<byte>> Bytes { get; } = new(static bytes => bytes, static bytes => bytes);

    /// <summary>Text as UTF-8.</summary>
    public static ValueEncoding<string> Utf8 { get; } = new(static text => Encoding.UTF8.GetBytes(text), static bytes => Encoding.UTF8.GetString(bytes.Span));

    /// <summary>JSON, by the metadata that a <c>JsonSerializerContext</c> generates. Bytes that do not fit it give <see cref="HolepunchErrors.DecodingError"/>.</summary>
    public static ValueEncoding<T> Json<T>(JsonTypeInfo<T> type)
    {
        ArgumentNullException.ThrowIfNull(type);
        return new(value => JsonSerializer.SerializeToUtf8Bytes(value, type), bytes =>
        {
            try
            {
                return JsonSerializer.Deserialize(bytes.Span, type)!;
            }
            catch (JsonException error)
            {
                throw new HolepunchException(HolepunchErrors.DecodingError, $"A stored value is not the JSON of a {typeof(T).Name}. Read it with the encoding that wrote it.", error);
            }
        });
    }
}
