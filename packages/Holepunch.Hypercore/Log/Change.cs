namespace Holepunch.Cores;

[Flags]
internal enum ChangeEffects
{
    None = 0,
    MovesHead = 1,

    /// <summary>Takes a commit of its own, as anything that deletes blocks must.</summary>
    Alone = 2,
    Rewinds = 4 | MovesHead | Alone,
}

/// <summary>Something that waits to be written to a core.</summary>
internal abstract class Change(ChangeEffects effects = ChangeEffects.None)
{
    public ChangeEffects Effects => effects;

    /// <summary>Whether it can join a commit that another change began. If not, it begins the next.</summary>
    public virtual bool IsReady => true;

    /// <summary>Awaited before staging the first change of a commit, when no other commit of the core runs.</summary>
    public virtual Task PrepareAsync(CoreLog log) => Task.CompletedTask;

    /// <summary>Writes the commit that this change is the first of.</summary>
    public virtual Task WriteAsync(Storage.ICoreStorage storage, Storage.WriteBatch batch) => storage.WriteAsync(batch);

    /// <summary>Adds this change to a commit. Runs under the core's lock, in the order of queueing.</summary>
    public abstract void Stage(Commit commit);

    /// <summary>Runs under the core's lock once the commit is visible, or has failed.</summary>
    public abstract void Finish(Exception? error);
}

/// <summary>A change that a caller awaits.</summary>
internal abstract class AwaitedChange(ChangeEffects effects) : Change(effects)
{
    private readonly TaskCompletionSource<long> _done = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private long _result;

    public Task<long> Done => _done.Task;

    public override void Stage(Commit commit) => _result = StageForResult(commit);

    public override void Finish(Exception? error)
    {
        if (error is null)
            _done.SetResult(_result);
        else
            _done.SetException(error);
    }

    /// <summary>Stages it and returns the caller's result.</summary>
    protected abstract long StageForResult(Commit commit);
}

internal sealed class DelegateChange(ChangeEffects effects, Func<Commit, long> stage) : AwaitedChange(effects)
{
    protected override long StageForResult(Commit commit) => stage(commit);
}

/// <summary>A signed length from a peer. With <paramref name="sharedLength"/>, it replaces the history after that point.</summary>
internal sealed class UpgradeChange(CoreIdentity identity, TreeHead head, List<TreeNode> nodes, long? sharedLength = null)
    : Change(sharedLength is null ? ChangeEffects.MovesHead : ChangeEffects.Rewinds)
{
    public override void Stage(Commit commit)
    {
        if (sharedLength is { } shared)
            commit.Truncate(shared);
        commit.Tree.Add(nodes);
        commit.Identity = commit.Identity.Merge(identity);
        commit.Head = head;
    }

    public override void Finish(Exception? error)
    {
    }
}
