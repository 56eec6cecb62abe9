using System.Collections.Concurrent;
using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using Holepunch.Events;

namespace Holepunch.Multifeeds;

/// <summary>
/// The feeds in the order that they joined, kept as the blocks of a private core. Additions take turns, and a feed is
/// stored before anyone hears of it.
/// </summary>
internal sealed class FeedSet(Corestore store, Hypercore roster, IDisposable claim, MultifeedOptions options) : IAsyncDisposable
{
    private readonly SemaphoreSlim _turn = new(1);
    private readonly ConcurrentDictionary<CoreKey, Member> _byKey = new();
    private readonly List<Task> _downloads = [];
    private volatile ImmutableList<Member> _members = [];
    private volatile TaskCompletionSource _grown = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private bool _isClosed;

    public Notifier<FeedAddition> Added { get; } = new();

    public IReadOnlyList<Member> Members => _members;

    public int MaxFeeds => options.MaxFeeds;

    /// <summary>Takes over <paramref name="store"/>, a view.</summary>
    public static async Task<FeedSet> OpenAsync(Corestore store, MultifeedOptions options, CancellationToken cancellationToken)
    {
        FeedSet? set = null;
        try
        {
            var roster = await store.GetAsync("roster", new() { Passive = true }, cancellationToken).ConfigureAwait(false);
            set = new(store, roster, await ClaimAsync(roster).ConfigureAwait(false), options);
            await foreach (var key in roster.ReadAllAsync(options: ReadOptions.Local, cancellationToken: cancellationToken).ConfigureAwait(false))
                set.Join(await store.GetAsync(new CoreKey(key.Span), options.FeedOptions, cancellationToken).ConfigureAwait(false), null);
            return set;
        }
        catch
        {
            await (set ?? (IAsyncDisposable)store).DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    public Member? Find(CoreKey key) => _byKey.GetValueOrDefault(key);

    /// <summary>The present members, and then each group of new ones.</summary>
    public async IAsyncEnumerable<IReadOnlyList<Member>> FollowAsync([EnumeratorCancellation] CancellationToken cancellationToken)
    {
        for (var seen = 0; ;)
        {
            var (grown, members) = (_grown.Task, _members);
            if (members.Count > seen)
                yield return members.GetRange(seen, members.Count - seen);
            seen = members.Count;
            await grown.WaitAsync(cancellationToken).ConfigureAwait(false);
        }
    }

    public Task<Member> AddWriterAsync(string? name, CancellationToken cancellationToken) => InTurnAsync(async () =>
    {
        var core = await (name is null
            ? store.GetAsync(options.FeedOptions with { KeyPair = KeyPair.Generate() }, cancellationToken)
            : store.GetAsync($"writer/{name}", options.FeedOptions, cancellationToken)).ConfigureAwait(false);
        if (Find(core.Key) is null)
            await StoreAsync([core], name).ConfigureAwait(false);
        else
            await core.DisposeAsync().ConfigureAwait(false);
        return _byKey[core.Key];
    }, cancellationToken);

    /// <summary>Adds as many of some distinct keys as there is room for, and returns those that are members now.</summary>
    public Task<List<Member>> AdmitAsync(CoreKey[] keys, CancellationToken cancellationToken) => InTurnAsync(async () =>
    {
        var cores = new List<Hypercore>();
        foreach (var key in keys.Where(key => Find(key) is null).Take(MaxFeeds - _members.Count))
            cores.Add(await store.GetAsync(key, options.FeedOptions, CancellationToken.None).ConfigureAwait(false));
        if (cores.Count > 0)
            await StoreAsync(cores, null).ConfigureAwait(false);
        return keys.Select(Find).OfType<Member>().ToList();
    }, cancellationToken);

    public async ValueTask DisposeAsync()
    {
        await InTurnAsync(() => Task.FromResult(_isClosed = true), CancellationToken.None).ConfigureAwait(false);
        await Task.WhenAll(_members.Select(member => member.DisposeAsync().AsTask())).ConfigureAwait(false);
        await Task.WhenAll(_downloads).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        claim.Dispose();
        await store.DisposeAsync().ConfigureAwait(false);
        Added.Complete();
    }

    private static async Task<IDisposable> ClaimAsync(Hypercore roster)
    {
        using var impatience = new CancellationTokenSource();
        var claim = roster.LockAsync(impatience.Token).AsTask();
        await impatience.CancelAsync().ConfigureAwait(false);
        try
        {
            return await claim.ConfigureAwait(false);
        }
        catch (OperationCanceledException)
        {
            throw new HolepunchException(HolepunchErrors.StorageLocked, "This set is open already. Share that object, or use another group key or namespace.");
        }
    }

    private async Task<T> InTurnAsync<T>(Func<Task<T>> change, CancellationToken cancellationToken)
    {
        await _turn.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            ObjectDisposedException.ThrowIf(_isClosed, typeof(Multifeed));
            return await change().ConfigureAwait(false);
        }
        finally
        {
            _turn.Release();
        }
    }

    private async Task StoreAsync(List<Hypercore> cores, string? name)
    {
        await roster.AppendAsync([.. cores.Select(core => new ReadOnlyMemory<byte>(core.Key.Span.ToArray()))]).ConfigureAwait(false);
        cores.ForEach(core => Join(core, name));
    }

    private void Join(Hypercore core, string? name)
    {
        var member = _byKey[core.Key] = new(core);
        _members = _members.Add(member);
        _downloads.Add(member.DownloadAsync(options.FeedOptions.TimeProvider));
        Interlocked.Exchange(ref _grown, new(TaskCreationOptions.RunContinuationsAsynchronously)).SetResult();
        if (Added.HasSubscribers)
            Added.Publish(new(member.Shared, name));
    }
}
