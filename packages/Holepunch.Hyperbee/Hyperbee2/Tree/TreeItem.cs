using Holepunch.Bees;

namespace Holepunch.Bees2;

/// <summary>A decoded node or block.</summary>
internal abstract class TreeItem : CacheItem<Address>
{
    /// <summary>The fork of the core that it was read from.</summary>
    public long Fork { get; set; }
}
