namespace Holepunch.Tests;

[FixtureLifeCycle(LifeCycle.InstancePerTestCase)]
public sealed class BranchTests : IAsyncDisposable
{
    private static readonly byte[][] Blocks = CoreData.Blocks(40);
    private readonly CoreNetwork _network = new();

    [Test]
    public async Task A_branch_is_private_until_committed([Values] bool encrypted)
    {
        var options = new HypercoreOptions { EncryptionKey = encrypted ? Seed.Random() : null };
        var core = await _network.WriterAsync(Blocks[..5], options: options);
        await using var branch = await CoreBranch.OpenAsync(core);

        await branch.AppendAsync([.. Blocks[5..20]]);
        Assert.That((core.Length, branch.ByteLength), Is.EqualTo((5, Blocks[..20].Sum(block => block.Length))));
        Assert.That(await TextOfAsync(branch), Is.EqualTo(Blocks[..20].AsText()));
        Assert.That(await branch.TryCommitAsync(), Is.True);
        await branch.AppendAsync([.. Blocks[20..]]);
        Assert.That(await branch.TryCommitAsync(), Is.True);

        var reader = await _network.ConnectedReaderAsync(core, options: options);
        await reader.DownloadAsync().Bounded();
        Assert.That(await reader.StoredTextAsync(), Is.EqualTo(Blocks.AsText()));
        Assert.That(branch.TreeHash(), Is.EqualTo(core.TreeHash()));
    }

    [Test]
    public async Task A_commit_succeeds_only_while_the_core_is_a_prefix_of_the_branch()
    {
        var core = await _network.WriterAsync(Blocks[..5]);
        await using var same = await CoreBranch.OpenAsync(core, checkout: 3);
        await using var other = await CoreBranch.OpenAsync(core, checkout: 3);
        await same.AppendAsync([.. Blocks[3..9]]);
        await other.AppendAsync([.. Blocks[10..20]]);

        Assert.That((await other.TryCommitAsync(), await same.TryCommitAsync()), Is.EqualTo((false, true)));
        Assert.That(await core.StoredTextAsync(), Is.EqualTo(Blocks[..9].AsText()));
    }

    [Test]
    public async Task A_named_branch_survives_a_restart_and_notices_a_truncation()
    {
        using var folder = new TempFolder();
        await using (var before = await Hypercore.OpenAsync(folder.Path))
        {
            await before.AppendAllAsync(Blocks[..8]);
            await using var draft = await CoreBranch.OpenAsync(before, "draft");
            await draft.AppendAsync([.. Blocks[30..]]);
            await draft.TruncateAsync(6);
            await draft.AppendAsync([.. Blocks[20..24]]);
            await Assert.ThatAsync(() => CoreBranch.OpenAsync(before, "draft"), Throws.InvalidOperationException);
        }

        await using var core = await Hypercore.OpenAsync(folder.Path);
        await using (var draft = await CoreBranch.OpenAsync(core, "draft", checkout: 9))
            Assert.That(await TextOfAsync(draft), Is.EqualTo(Blocks[..6].Concat(Blocks[20..23]).AsText()));

        await core.TruncateAsync(2);
        await core.AppendAllAsync(Blocks[10..14]);
        var stale = await CoreBranch.OpenAsync(core, "draft");
        await Assert.ThatAsync(() => stale.GetAsync(4), Fails.With(HolepunchErrors.SnapshotNotAvailable));
        Assert.That(await stale.TryCommitAsync(), Is.False);

        await stale.DeleteAsync();
        await using var fresh = await CoreBranch.OpenAsync(core, "draft");
        Assert.That(fresh.TreeHash(), Is.EqualTo(core.TreeHash()));
    }

    [TestCase("nothing")]
    [TestCase("a core moved")]
    [TestCase("the disk is full")]
    public async Task Several_cores_commit_together_or_not_at_all(string obstacle)
    {
        var storage = new FaultyStorage();
        var (one, two) = (await _network.WriterAsync([], storage), await _network.WriterAsync([], storage));
        await using var first = await CoreBranch.OpenAsync(one);
        await using var second = await CoreBranch.OpenAsync(two);
        await Task.WhenAll(first.AppendAsync([.. Blocks[..3]]), second.AppendAsync([.. Blocks[3..7]]));
        if (obstacle == "a core moved")
            await two.AppendAsync(Blocks[9]);
        storage.IsFull = obstacle == "the disk is full";

        var commit = CoreBranch.TryCommitAllAsync(first, second).Bounded();

        await Assert.ThatAsync(() => commit, storage.IsFull ? Fails.With(HolepunchErrors.WriteFailed) : Is.EqualTo(obstacle == "nothing"));
        Assert.That((one.Length, two.Length), Is.EqualTo(obstacle switch { "nothing" => (3, 4), "a core moved" => (0, 1), _ => (0, 0) }));
    }

    [Test]
    public async Task Rival_commits_over_the_same_cores_never_deadlock_or_interleave()
    {
        using var folder = new TempFolder();
        await using var store = await Corestore.OpenAsync(folder.Path);
        var cores = new[] { await store.GetAsync("a"), await store.GetAsync("b") };

        var won = await Task.WhenAll(Enumerable.Range(0, 30).Select(i => Task.Run(async () =>
        {
            await using var first = await CoreBranch.OpenAsync(cores[i % 2]);
            await using var second = await CoreBranch.OpenAsync(cores[1 - i % 2]);
            await Task.WhenAll(first.AppendAsync(BitConverter.GetBytes(i)), second.AppendAsync(BitConverter.GetBytes(i)));
            return await CoreBranch.TryCommitAllAsync(first, second);
        }))).Bounded();

        Assert.That(cores[0].Length, Is.EqualTo(won.Count(success => success)).And.Positive);
        Assert.That(cores[1].TreeHash(), Is.EqualTo(cores[0].TreeHash()));
    }

    [Test]
    public async Task A_quorum_is_needed_to_append_and_to_truncate()
    {
        var signers = new[] { KeyPair.Generate(), KeyPair.Generate(), KeyPair.Generate() };
        var options = new HypercoreOptions { KeyPair = signers[0], Manifest = new() { Signers = [.. signers.Select(signer => new ManifestSigner(signer.PublicKey))] } };
        var core = _network.Keep(await Hypercore.OpenAsync(new Storage.MemoryStorage(), options));
        await using var branch = await CoreBranch.OpenAsync(core);
        await branch.AppendAsync([.. Blocks]);

        await Assert.ThatAsync(() => branch.TryCommitAsync(), Fails.With(HolepunchErrors.SessionNotWritable));
        await Assert.ThatAsync(() => branch.TryCommitAsync([branch.Sign(signers[0]), branch.Sign(signers[0])]), Fails.With(HolepunchErrors.InvalidProof));
        await Assert.ThatAsync(() => branch.TryCommitAsync([branch.Sign(signers[0]), branch.Sign(KeyPair.Generate())]), Fails.With(HolepunchErrors.InvalidProof));
        Assert.That(await branch.TryCommitAsync([branch.Sign(signers[2]), branch.Sign(signers[1])]), Is.True);

        PartialSignature[] cut = [.. signers.Select(signer => new PartialSignature(signer.PublicKey, 7, signer.Sign(core.Signable(7, fork: 1))))];
        await Assert.ThatAsync(() => core.TruncateAsync(7, signatures: cut[..1]), Fails.With(HolepunchErrors.InvalidProof));
        await core.TruncateAsync(7, signatures: cut[1..]);
        var reader = await _network.ConnectedReaderAsync(core);
        await reader.DownloadAsync().Bounded();
        Assert.That(await reader.StoredTextAsync(), Is.EqualTo(Blocks[..7].AsText()));
    }

    public ValueTask DisposeAsync() => _network.DisposeAsync();

    private static async Task<string[]> TextOfAsync(CoreBranch branch) =>
        await Task.WhenAll(Enumerable.Range(0, (int)branch.Length).Select(async index => Convert.ToBase64String((await branch.GetAsync(index)).Span)));
}
