using System.Collections;
using System.Runtime.CompilerServices;

namespace Holepunch.Neurons;

/// <summary>What a collection or tuple held at one moment, by index or key. Being a copy, it notices a list that was changed in place.</summary>
internal sealed class Contents : IEquatable<Contents>
{
    private const int MaxDepth = 64;

    private readonly Dictionary<object, object?> _parts;

    private Contents(Dictionary<object, object?> parts) => _parts = parts;

    /// <summary>Something whose <see cref="object.Equals(object)"/> compares by content.</summary>
    public static object? Capture(object? value, bool shallow) => Capture(value, shallow ? 1 : MaxDepth, new(ReferenceEqualityComparer.Instance));

    public bool Equals(Contents? other) =>
        other?._parts.Count == _parts.Count && _parts.All(part => other._parts.TryGetValue(part.Key, out var theirs) && Equals(part.Value, theirs));

    public override bool Equals(object? obj) => Equals(obj as Contents);

    public override int GetHashCode() => _parts.Count;

    private static object? Capture(object? value, int depth, HashSet<object> ancestors)
    {
        if (depth == 0 || PartsOf(value) is not { } parts || !ancestors.Add(value!))
            return value;

        var contents = new Contents(parts.ToDictionary(part => part.Key, part => Capture(part.Value, depth - 1, ancestors)));
        ancestors.Remove(value!);
        return contents;
    }

    private static IEnumerable<(object Key, object? Value)>? PartsOf(object? value) => value switch
    {
        string => null,
        IDictionary map => map.Keys.Cast<object>().Select(key => (key, map[key])),
        IEnumerable items => items.Cast<object?>().Select((item, index) => ((object)index, item)),
        ITuple tuple => Enumerable.Range(0, tuple.Length).Select(index => ((object)index, tuple[index])),
        ReadOnlyMemory<byte> bytes => PartsOf(bytes.ToArray()),
        _ => null,
    };
}
