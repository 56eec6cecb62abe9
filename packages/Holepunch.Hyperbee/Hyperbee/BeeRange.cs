namespace Holepunch;

/// <summary>Which keys to read. Each side takes one bound: the one set last.</summary>
/// <typeparam name="TKey">The key.</typeparam>
public sealed record BeeRange<TKey>
{
    /// <summary>Only keys above this one.</summary>
    public TKey? GreaterThan { get => KeyOf(Lower, false); init => Lower = value is null ? Lower : (value, false); }

    /// <summary>Only this key and those above it.</summary>
    public TKey? AtLeast { get => KeyOf(Lower, true); init => Lower = value is null ? Lower : (value, true); }

    /// <summary>Only keys below this one.</summary>
    public TKey? LessThan { get => KeyOf(Upper, false); init => Upper = value is null ? Upper : (value, false); }

    /// <summary>Only this key and those below it.</summary>
    public TKey? AtMost { get => KeyOf(Upper, true); init => Upper = value is null ? Upper : (value, true); }

    /// <summary>Starts at the highest key.</summary>
    public bool Reverse { get; init; }

    /// <summary>Stops after this many. On a sparse copy it also bounds how far ahead blocks are fetched.</summary>
    public long? Limit { get; init => field = value is not < 0 ? value : throw new ArgumentOutOfRangeException(nameof(Limit), value, "A limit is not negative."); }

    internal (TKey Key, bool IsIncluded)? Lower { get; private init; }

    internal (TKey Key, bool IsIncluded)? Upper { get; private init; }

    private static TKey? KeyOf((TKey Key, bool IsIncluded)? bound, bool isIncluded) => bound is { } set && set.IsIncluded == isIncluded ? set.Key : default;
}

/// <summary>Which changes to read, by their block numbers. A negative number counts back from the version.</summary>
public sealed record BeeHistoryRange
{
    /// <summary>The first block.</summary>
    public long Start { get; init; }

    /// <summary>The block after the last.</summary>
    public long? End { get; init; }

    /// <summary>Starts at the newest change.</summary>
    public bool Reverse { get; init; }

    /// <summary>Goes on with changes as they arrive. Not with <see cref="Reverse"/>, and not on a checkout.</summary>
    public bool Live { get; init; }

    /// <summary>Stops after this many.</summary>
    public long? Limit { get; init => field = value is not < 0 ? value : throw new ArgumentOutOfRangeException(nameof(Limit), value, "A limit is not negative."); }
}
