using System.Text;

namespace Holepunch;

/// <summary>A protocol and an id. The id is held as text, one character a byte, for a hash that a peer cannot predict.</summary>
internal readonly record struct ChannelKey(string Protocol, string IdText)
{
    public ChannelKey(string protocol, ReadOnlySpan<byte> id) : this(protocol, Encoding.Latin1.GetString(id)) { }

    public byte[] IdBytes() => Encoding.Latin1.GetBytes(IdText);
}
