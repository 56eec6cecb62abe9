using System.Buffers.Binary;
using System.Security.Cryptography;
using Holepunch.Cryptography;

namespace Holepunch.Dht;

/// <summary>Hands out short-lived proofs that a host receives what is sent to it, so that nobody writes from a forged address.</summary>
internal sealed class TokenIssuer(NodeLoop loop)
{
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(10);

    private readonly Bytes32 _secret = Bytes32.Random();

    private long CurrentPeriod => loop.Now.Ticks / Period.Ticks;

    public Bytes32 Issue(NodeAddress to) => Compute(to, CurrentPeriod);

    public bool Accepts(Bytes32 token, NodeAddress from) =>
        CryptographicOperations.FixedTimeEquals(token.Span, Compute(from, CurrentPeriod).Span)
        || CryptographicOperations.FixedTimeEquals(token.Span, Compute(from, CurrentPeriod - 1).Span);

    private Bytes32 Compute(NodeAddress address, long period)
    {
        Span<byte> input = stackalloc byte[sizeof(uint) + sizeof(long)];
        BinaryPrimitives.WriteUInt32LittleEndian(input, address.Host);
        BinaryPrimitives.WriteInt64LittleEndian(input[sizeof(uint)..], period);
        return Blake2b.Hash(input, _secret.Span);
    }
}
