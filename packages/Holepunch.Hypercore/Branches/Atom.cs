using Holepunch.Storage;

namespace Holepunch.Cores;

/// <summary>
/// Makes the commits of several cores one write. Each core's commit loop first votes, when nothing else can move its head,
/// and then hands in its batch.
/// </summary>
internal sealed class Atom(IStorage storage, int parties)
{
    // Atoms join the queues of their cores in one order everywhere, or two could wait for each other.
    private static readonly Lock Queueing = new();

    private readonly Lock _gate = new();
    private readonly List<(ICoreStorage, WriteBatch)> _batches = [];
    private readonly TaskCompletionSource<bool> _decided = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource<Task> _written = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int _votes;

    /// <summary>Commits all of the proposals, or returns false and commits none.</summary>
    public static async Task<bool> CommitAsync(IReadOnlyList<Proposal> proposals)
    {
        var atom = new Atom(proposals[0].Core.Store, proposals.Count);
        var changes = proposals.Select(proposal => new Share(atom, proposal)).ToList();
        lock (Queueing)
        {
            foreach (var change in changes)
                change.Enqueue();
        }

        await Task.WhenAll(changes.Select(change => change.Done.Task)).ConfigureAwait(false);
        return await atom._decided.Task.ConfigureAwait(false);
    }

    private Task<bool> VoteAsync(bool agrees)
    {
        if (!agrees || Interlocked.Increment(ref _votes) == parties)
            _decided.TrySetResult(agrees);
        return _decided.Task;
    }

    private Task WriteAsync(ICoreStorage core, WriteBatch batch)
    {
        lock (_gate)
        {
            _batches.Add((core, batch));
            if (_batches.Count == parties)
                _written.SetResult(storage.WriteAsync(_batches));
        }

        return _written.Task.Unwrap();
    }

    private void Abort(Exception error)
    {
        _decided.TrySetResult(false);
        _written.TrySetResult(Task.FromException(error));
    }

    private sealed class Share(Atom atom, Proposal proposal) : Change(ChangeEffects.MovesHead | ChangeEffects.Alone)
    {
        private bool _isAgreed;
        private Exception? _refusal;

        public TaskCompletionSource Done { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public void Enqueue()
        {
            using (proposal.Core.Enter())
                proposal.Core.Log.Enqueue(this);
        }

        public override async Task PrepareAsync(CoreLog log)
        {
            var agrees = false;
            try
            {
                agrees = proposal.TrySign(log.Identity, log.Head);
            }
            catch (HolepunchException error)
            {
                _refusal = error;
            }

            _isAgreed = await atom.VoteAsync(agrees).ConfigureAwait(false);
        }

        public override void Stage(Commit commit)
        {
            if (_isAgreed)
                proposal.Stage(commit);
        }

        public override Task WriteAsync(ICoreStorage storage, WriteBatch batch) => _isAgreed ? atom.WriteAsync(storage, batch) : storage.WriteAsync(batch);

        public override void Finish(Exception? error)
        {
            if (error is not null)
                atom.Abort(error);
            if ((error ?? _refusal) is { } failure)
                Done.SetException(failure);
            else
                Done.SetResult();
        }
    }
}
