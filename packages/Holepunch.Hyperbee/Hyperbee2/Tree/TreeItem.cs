using Holepunch.Bees;

namespace Holepunch.Bees2;

/// <summary>A decoded node or block.</summary>
internal abstract class TreeItem : CacheItem<Address>
{
    /// <summary>The fork of the core that it was read from.</summary>
    public long Fork { get; set; }

    /// <summary>False once that core has been truncated.</summary>
    public bool IsCurrent => Fork == At.Core.Fork;
}
