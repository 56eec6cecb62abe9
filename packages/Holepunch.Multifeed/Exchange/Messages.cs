using System.Collections.Immutable;
using Holepunch.Encodings;

namespace Holepunch.Multifeeds;

/// <summary>The channel's two messages: have, a list of offers, and want, a list of keys.</summary>
internal static class Messages
{
    public const string Protocol = "holepunch.net/multifeed/1";
    public const int Have = 0;
    public const int Want = 1;
    public const int MaxFeeds = 128;
    public const int MaxPropertyBytes = 4096;

    public static byte[] WriteHave(IReadOnlyCollection<FeedOffer> offers)
    {
        using var message = new CompactWriter();
        using var properties = new CompactWriter();
        message.WriteNumber(offers.Count);
        foreach (var offer in offers)
        {
            properties.Reset();
            foreach (var (name, value) in offer.Properties)
            {
                properties.WriteString(name);
                properties.WriteString(value);
            }

            if (properties.Length > MaxPropertyBytes)
                throw new InvalidOperationException($"A policy gave feed {offer.Key} {properties.Length} bytes of properties; the limit is {MaxPropertyBytes}.");
            message.WriteFixed(offer.Key.Span);
            message.WriteBuffer(properties.Written);
        }

        return message.ToArray();
    }

    public static FeedOffer[] ReadHave(ReadOnlySpan<byte> message)
    {
        var reader = new CompactReader(message);
        var offers = new FeedOffer[reader.ReadNumber(MaxFeeds)];
        foreach (ref var offer in offers.AsSpan())
            offer = new(new CoreKey(reader.ReadBytes32())) { Properties = ReadProperties(new(reader.ReadFixed(reader.ReadNumber(MaxPropertyBytes)))) };
        return offers;
    }

    public static byte[] WriteWant(IReadOnlyCollection<CoreKey> keys)
    {
        using var message = new CompactWriter();
        message.WriteNumber(keys.Count);
        foreach (var key in keys)
            message.WriteFixed(key.Span);
        return message.ToArray();
    }

    public static CoreKey[] ReadWant(ReadOnlySpan<byte> message)
    {
        var reader = new CompactReader(message);
        var keys = new CoreKey[reader.ReadNumber(MaxFeeds)];
        foreach (ref var key in keys.AsSpan())
            key = new(reader.ReadBytes32());
        return keys;
    }

    private static ImmutableDictionary<string, string> ReadProperties(CompactReader reader)
    {
        var properties = ImmutableDictionary.CreateBuilder<string, string>();
        while (!reader.IsAtEnd)
            properties[reader.ReadString()] = reader.ReadString();
        return properties.ToImmutable();
    }
}
