using System.Threading.Channels;

namespace Holepunch.Bees;

/// <summary>
/// The lookup extension. A reader that must wait tells its peers what it looks for, and they name the blocks on the way
/// there, which it then fetches at once. Hints are never trusted: they only start downloads, and only while it is asking.
/// </summary>
internal sealed class LookupExchange : IAsyncDisposable
{
    /// <summary>Enough to get a scan started. Its own prefetching does the rest.</summary>
    public const int KeysToAskFor = 16;

    private const int HintsPerQuestion = 256;
    private const int MaxAnswerBlocks = 2048 + LookupMessage.MaxHints;
    private const int MaxQuestionSize = 16 * 1024;

    private readonly Hypercore _core;
    private readonly TreeCache<Place> _cache;
    private readonly CoreExtension _extension;
    private readonly Channel<(PublicKey Peer, Lookup Lookup)> _inbox = Channel.CreateBounded<(PublicKey, Lookup)>(new BoundedChannelOptions(64) { FullMode = BoundedChannelFullMode.DropOldest });
    private readonly Task _answering;
    private readonly Lock _gate = new();

    // Guarded by the lock. The hinted downloads end with the last open question.
    private readonly HashSet<long> _hinted = [];
    private CancellationTokenSource? _downloads;
    private int _openQuestions;
    private long _allowance;

    public LookupExchange(Hypercore core, TreeCache<Place> cache)
    {
        (_core, _cache, _extension) = (core, cache, core.RegisterExtension("hyperbee"));
        _extension.Messages.Subscribe(Receive, () => _inbox.Writer.TryComplete());
        _answering = AnswerAllAsync();
    }

    /// <summary>Returns the question, to be disposed when the read ends; null if the read can never wait.</summary>
    public IDisposable? AskOnFirstWait(TreeReader tree, Lookup lookup) =>
        tree.Source.Options is { LocalOnly: true } || _core.ContiguousLength >= tree.Version ? null : new Question(this, tree, lookup);

    public async ValueTask DisposeAsync()
    {
        _extension.Dispose();
        _inbox.Writer.TryComplete();
        await _answering.ConfigureAwait(false);
    }

    private void Receive(ExtensionMessage message)
    {
        switch (message.Payload.Length <= MaxQuestionSize ? LookupMessage.Decode(message.Payload) : null)
        {
            case Lookup lookup:
                _inbox.Writer.TryWrite((message.Peer, lookup));
                break;
            case Hints hints:
                Follow(hints);
                break;
        }
    }

    private void Follow(Hints hints)
    {
        lock (_gate)
        {
            foreach (var seq in hints.Blocks)
            {
                if (_downloads is null || _allowance == 0 || seq >= _core.Length || _core.Has(seq) || !_hinted.Add(seq))
                    continue;
                _allowance--;
                _ = _core.DownloadAsync(seq, seq + 1, _downloads.Token);
            }
        }
    }

    private void Ask(Lookup lookup)
    {
        lock (_gate)
        {
            _openQuestions++;
            _allowance = Math.Min(_allowance + HintsPerQuestion, (long)_openQuestions * HintsPerQuestion);
            _downloads ??= new();
            if (_hinted.Count > MaxAnswerBlocks)
                _hinted.RemoveWhere(_core.Has);
        }

        if (lookup.Encode() is { Length: <= MaxQuestionSize } message)
            _extension.Broadcast(message);
    }

    private void Close()
    {
        CancellationTokenSource? ended;
        lock (_gate)
        {
            if (--_openQuestions > 0)
                return;
            (ended, _downloads, _allowance) = (_downloads, null, 0);
            _hinted.Clear();
        }

        ended?.Cancel();
        ended?.Dispose();
    }

    private async Task AnswerAllAsync()
    {
        await foreach (var (peer, lookup) in _inbox.Reader.ReadAllAsync().ConfigureAwait(false))
        {
            var touched = new HashSet<long>();
            try
            {
                if (lookup.Version <= _core.Length)
                    await TraceAsync(lookup, touched).ConfigureAwait(false);
            }
            catch (Exception error) when (error is HolepunchException or ObjectDisposedException)
            {
                // This copy is sparse too, or closing. The blocks up to that point still help.
            }

            foreach (var blocks in touched.Chunk(LookupMessage.MaxHints))
                _extension.Send(peer, new Hints(blocks).Encode());
        }
    }

    /// <summary>Runs a lookup on what is stored here, for the blocks that it touches.</summary>
    private async Task TraceAsync(Lookup lookup, HashSet<long> touched)
    {
        var tree = new TreeReader(new(_core, _cache, ReadOptions.Local, _core.Fork, lookup.Version)) { OnBlock = seq => touched.Add(seq) };
        if (lookup is not RangeLookup range)
        {
            await tree.FindAsync(((KeyLookup)lookup).Key, CancellationToken.None).ConfigureAwait(false);
            return;
        }

        var limit = range.Limit == 0 ? long.MaxValue : range.Limit;
        var cursor = new Cursor(tree, range.Bounds, range.Reverse, limit);
        await using var scope = cursor.ConfigureAwait(false);
        if (range.Place is [_, ..] place)
            await cursor.ResumeAsync(place, CancellationToken.None).ConfigureAwait(false);
        while (limit > 0 && touched.Count < MaxAnswerBlocks && await cursor.ReadAsync(CancellationToken.None).ConfigureAwait(false) is not null)
            limit--;
    }

    private sealed class Question : IDisposable
    {
        private readonly LookupExchange _exchange;
        private bool _isAsked;

        public Question(LookupExchange exchange, TreeReader tree, Lookup lookup)
        {
            _exchange = exchange;
            tree.OnWait = () =>
            {
                (tree.OnWait, _isAsked) = (null, true);
                exchange.Ask(lookup);
            };
        }

        public void Dispose()
        {
            if (_isAsked)
                _exchange.Close();
        }
    }
}
