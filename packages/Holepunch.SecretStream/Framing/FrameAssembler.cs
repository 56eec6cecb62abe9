using System.Buffers;
using Holepunch.Cryptography;

namespace Holepunch;

/// <summary>Gathers frames from bytes that arrive in any pieces, and decrypts them into an inbox. Owned by the read loop.</summary>
internal sealed class FrameAssembler(MessageDecryptor decryptor, Inbox inbox)
{
    // Small frames share a buffer, because a burst of them would empty the pool.
    private const int MaxSharedFrameSize = 4 * 1024;
    private const int SharedBufferSize = 16 * 1024;

    // The most that a length prefix alone can make us rent. Past it, the buffer grows as bytes arrive.
    private const int MaxAdvanceSize = 128 * 1024;

    private readonly byte[] _prefix = new byte[Frame.PrefixSize];
    private int _prefixFilled;
    private byte[] _shared = [];
    private int _sharedUsed;
    private byte[]? _own;
    private int _length;
    private int _filled;

    public bool IsMidFrame => _prefixFilled > 0;

    public void Append(ReadOnlySpan<byte> bytes)
    {
        while (!bytes.IsEmpty)
        {
            if (_prefixFilled < Frame.PrefixSize)
            {
                _prefix[_prefixFilled++] = bytes[0];
                bytes = bytes[1..];
                if (_prefixFilled == Frame.PrefixSize)
                    BeginFrame();
                continue;
            }

            var count = Math.Min(bytes.Length, _length - _filled);
            bytes[..count].CopyTo(Body(_filled + count)[_filled..]);
            bytes = bytes[count..];
            _filled += count;
            if (_filled == _length)
                EndFrame();
        }
    }

    private static HolepunchException Forged() =>
        new(SecretStreamErrors.DecryptionFailed, "A message did not authenticate: it was damaged or forged on its way.");

    private void BeginFrame()
    {
        _length = Frame.ReadLength(_prefix);
        if (_length < MessageEncryptor.Overhead)
            throw Forged();

        if (_length > MaxSharedFrameSize)
            _own = ArrayPool<byte>.Shared.Rent(Math.Min(_length, MaxAdvanceSize));
        else if (_length > _shared.Length - _sharedUsed)
            (_shared, _sharedUsed) = (ArrayPool<byte>.Shared.Rent(SharedBufferSize), 0);
    }

    private Span<byte> Body(int length)
    {
        if (_own is null)
            return _shared.AsSpan(_sharedUsed, length);

        if (length > _own.Length)
        {
            var larger = ArrayPool<byte>.Shared.Rent(Math.Clamp(_own.Length * 8, length, _length));
            _own.AsSpan(0, _filled).CopyTo(larger);
            ArrayPool<byte>.Shared.Return(_own);
            _own = larger;
        }

        return _own.AsSpan(0, length);
    }

    private void EndFrame()
    {
        if (!decryptor.TryDecryptInPlace(Body(_length)))
            throw Forged();

        var size = _length - MessageEncryptor.Overhead;
        if (_own is not null)
        {
            inbox.Add(new(_own, MessageDecryptor.MessageOffset, size), isShared: false);
        }
        else if (size > 0) // An empty message is a keep-alive.
        {
            inbox.Add(new(_shared, _sharedUsed + MessageDecryptor.MessageOffset, size), isShared: true);
            _sharedUsed += _length;
        }

        (_own, _prefixFilled, _filled) = (null, 0, 0);
    }
}
