namespace Holepunch;

/// <summary>A first-come line of waiting channel halves for each key. For one thread at a time.</summary>
internal sealed class WaitingLines<T>
    where T : class
{
    private readonly Dictionary<ChannelKey, List<T>> _lines = [];

    public T? First(ChannelKey key) => _lines.GetValueOrDefault(key)?[0];

    public void Add(ChannelKey key, T item)
    {
        if (_lines.TryGetValue(key, out var line))
            line.Add(item);
        else
            _lines[key] = [item];
    }

    public bool Remove(ChannelKey key, T item)
    {
        if (!_lines.TryGetValue(key, out var line) || !line.Remove(item))
            return false;

        if (line.Count == 0)
            _lines.Remove(key);
        return true;
    }

    public void Clear() => _lines.Clear();
}
