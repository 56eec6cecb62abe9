using Holepunch.Encodings;

namespace Holepunch;

/// <summary>A message's type and the parts of its payload, before they are copied into a frame.</summary>
internal readonly ref struct OutgoingMessage(int type, ReadOnlySpan<byte> header, ReadOnlySpan<byte> body = default, ReadOnlySpan<byte> trailer = default)
{
    private readonly ReadOnlySpan<byte> _header = header;
    private readonly ReadOnlySpan<byte> _body = body;
    private readonly ReadOnlySpan<byte> _trailer = trailer;

    public int Size => Compact.SizeOf(type) + _header.Length + _body.Length + _trailer.Length;

    public void WriteTo(Span<byte> destination)
    {
        destination = destination[Compact.Write(destination, type)..];
        _header.CopyTo(destination);
        _body.CopyTo(destination[_header.Length..]);
        _trailer.CopyTo(destination[(_header.Length + _body.Length)..]);
    }
}
