using Holepunch.Encodings;

namespace Holepunch;

/// <summary>Steps through the messages of one untrusted frame, whether plain or a batch.</summary>
internal struct FrameCursor
{
    private readonly bool _isBatch;
    private ReadOnlyMemory<byte> _rest;

    public FrameCursor(ReadOnlyMemory<byte> frame)
    {
        _rest = frame;
        Channel = ReadNumber(ref _rest);
        var afterType = _rest;
        _isBatch = (Channel, (ControlType)ReadNumber(ref afterType)) is (0, ControlType.Batch);
        if (_isBatch)
        {
            _rest = afterType;
            Channel = ReadNumber(ref _rest);
        }
    }

    public int Channel { get; private set; }

    public int Type { get; private set; }

    public ReadOnlyMemory<byte> Payload { get; private set; }

    public bool MoveNext()
    {
        while (!_rest.IsEmpty)
        {
            var length = _isBatch ? ReadNumber(ref _rest) : _rest.Length;
            if (length == 0)
            {
                Channel = ReadNumber(ref _rest);
                continue;
            }

            if (length > _rest.Length)
                throw CompactReader.Malformed("a message is longer than its batch");

            var message = _rest[..length];
            _rest = _rest[length..];
            Type = ReadNumber(ref message);
            Payload = message;
            return true;
        }

        return false;
    }

    private static int ReadNumber(ref ReadOnlyMemory<byte> bytes)
    {
        var reader = new CompactReader(bytes.Span);
        var number = reader.ReadNumber(int.MaxValue);
        bytes = bytes[^reader.Remaining.Length..];
        return number;
    }
}
