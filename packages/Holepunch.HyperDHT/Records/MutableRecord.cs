namespace Holepunch;

/// <summary>One signed version of the record that a key pair owns in the DHT.</summary>
/// <param name="Sequence">The version. A higher one replaces a lower one.</param>
/// <param name="Value">The content.</param>
/// <param name="Signature">The owner's signature of both.</param>
public sealed record MutableRecord(long Sequence, ReadOnlyMemory<byte> Value, ReadOnlyMemory<byte> Signature);
