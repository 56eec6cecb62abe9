namespace Holepunch.Interop.Tests;

public class CoreFormatInteropTests
{
    [TestCase(6)]
    [TestCase(7)]
    public async Task The_same_primary_key_name_and_appends_give_the_same_key_hash_and_signature(int generation)
    {
        await using var peers = await CorePeers.StartAsync(generation, Seed.Random(), connect: false);
        string[][] spaces = [[], ["site"], ["a", "é😀"]];
        foreach (var namespaces in spaces)
        {
            var core = await namespaces.Aggregate(peers.Store, (view, name) => view.Namespace(name)).GetAsync("näme", new() { Compat = generation == 6 });
            var key = await peers.Js.CallAsync<string>("create", new { name = "näme", namespaces });
            Assert.That(core.Key, Is.EqualTo(CoreKey.Parse(key)));

            foreach (var count in new[] { 1, 2, 14, 300 })
            {
                var blocks = CoreData.Blocks(count, seed: count);
                await core.AppendAllAsync(blocks);
                await peers.Js.CallAsync("append", new { key, blocks });
                Assert.That(CorePeers.HeadOf(core), Is.EqualTo(await peers.Js.CallAsync<string>("head", new { key })));
            }

            await core.TruncateAsync(77);
            await peers.Js.CallAsync("truncate", new { key, length = 77 });
            Assert.That(CorePeers.HeadOf(core), Is.EqualTo(await peers.Js.CallAsync<string>("head", new { key })));
        }
    }

    [Test]
    public async Task Manifests_of_every_version_give_the_same_key_and_signature([Range(0, 3)] int version)
    {
        await using var peers = await CorePeers.StartAsync(7, connect: false);
        var (keyPair, blocks) = (KeyPair.Generate(), CoreData.Blocks(5));
        var (linked, userData) = version < 2 ? (null, null) : (new[] { TestData.Bytes(32) }, TestData.Bytes(9));
        var manifest = Manifest.For(keyPair.PublicKey) with { Version = version };
        if (version >= 2)
            manifest = manifest with { Linked = [new(linked[0])], UserData = userData };

        var core = await peers.Store.GetAsync(new HypercoreOptions { KeyPair = keyPair, Manifest = manifest });
        await core.AppendAllAsync(blocks);
        var key = await peers.Js.CallAsync<string>("createWithManifest", new { seed = keyPair.Seed.Span.ToArray(), version, linked, userData });
        await peers.Js.CallAsync("append", new { key, blocks });

        Assert.That(core.Key, Is.EqualTo(CoreKey.Parse(key)));
        Assert.That(CorePeers.HeadOf(core), Is.EqualTo(await peers.Js.CallAsync<string>("head", new { key })));
    }

    [TestCase("two of three", 0)]
    [TestCase("two of three", 6)]
    [TestCase("static", 0)]
    public async Task A_core_without_a_single_signer_is_verified_and_passed_on(string kind, int patch)
    {
        await using var peers = await CorePeers.StartAsync(7);
        var blocks = CoreData.Blocks(11);
        var key = await peers.Js.CallAsync<string>("createMultiSigned", new { blocks, patch });
        if (kind == "static")
            key = await peers.Js.CallAsync<string>("makeStatic", new { key });

        var core = await peers.Store.GetAsync(CoreKey.Parse(key));
        await core.DownloadAsync().Bounded();
        Assert.That(await core.StoredTextAsync(), Is.EqualTo(blocks.AsText()));

        using var folder = new TempFolder();
        await using var third = await JsPeer.StartAsync("cores.js");
        await third.CallAsync("open", new { generation = 7, folder = folder.Path });
        await using var stream = await SecretStream.ConnectAsync(await LoopbackTcp.AcceptAsync(port => third.CallAsync("connect", new { port, isInitiator = false })));
        peers.Store.Replicate(stream);
        await third.CallAsync("load", new { key });
        await third.CallAsync("reach", new { key, fork = 0, length = blocks.Length });
        Assert.That(await third.CallAsync<string[]>("get", new { key, indexes = Enumerable.Range(0, blocks.Length) }), Is.EqualTo(blocks.AsText()));
    }

    [Test]
    public async Task They_verify_what_our_quorum_signed([Values(0, 1)] int version, [Values(0, 5)] int patch)
    {
        await using var peers = await CorePeers.StartAsync(7);
        var (signers, blocks) = (new[] { KeyPair.Generate(), KeyPair.Generate(), KeyPair.Generate() }, CoreData.Blocks(11));
        var manifest = new Manifest { Version = version, AllowPatch = patch > 0, Signers = [.. signers.Select(signer => new ManifestSigner(signer.PublicKey))] };
        var core = await peers.Store.GetAsync(new HypercoreOptions { Manifest = manifest });
        await using var branch = await CoreBranch.OpenAsync(core);
        await branch.AppendAsync([.. blocks]);
        var first = branch.Sign(signers[2]);
        await branch.AppendAsync([.. CoreData.Blocks(patch)]);

        Assert.That(await branch.TryCommitAsync([branch.Sign(signers[0]), first]), Is.True);

        var key = await peers.LoadAsync(core);
        Assert.That(await peers.Js.CallAsync<string[]>("get", new { key, indexes = Enumerable.Range(0, 11) }), Is.EqualTo(blocks.AsText()));
        Assert.That(CorePeers.HeadOf(core), Is.EqualTo(await peers.Js.CallAsync<string>("head", new { key })));
    }

    [Test]
    public async Task They_read_a_core_that_continues_our_prologue([Values(0, 4)] int more)
    {
        await using var peers = await CorePeers.StartAsync(7);
        var (keyPair, blocks) = (KeyPair.Generate(), CoreData.Blocks(11 + more));
        var earlier = await peers.Store.GetAsync("earlier");
        await earlier.AppendAllAsync([.. blocks[..11], .. blocks[..3]]);
        var manifest = Manifest.For(keyPair.PublicKey) with { Prologue = new(11, earlier.TreeHash(11)) };
        var core = await peers.Store.GetAsync(new HypercoreOptions { KeyPair = keyPair, Manifest = manifest });

        await core.CopyPrologueAsync(earlier);
        await core.AppendAllAsync(blocks[11..]);

        var key = await peers.LoadAsync(core);
        Assert.That(await peers.Js.CallAsync<string[]>("get", new { key, indexes = Enumerable.Range(0, blocks.Length) }), Is.EqualTo(blocks.AsText()));
    }

    [Test]
    public async Task Proofs_and_signables_pass_both_ways()
    {
        await using var peers = await CorePeers.StartAsync(7, Seed.Random(), connect: false);
        var (core, blocks) = (await peers.Store.GetAsync("log"), CoreData.Blocks(13));
        var key = await peers.Js.CallAsync<string>("create", new { name = "log" });
        await Task.WhenAll(core.AppendAllAsync(blocks), peers.Js.CallAsync("append", new { key, blocks }));

        var theirs = CoreProof.Verify(core.Key, await peers.Js.CallAsync<byte[]>("prove", new { key, index = 9 }));

        Assert.That((theirs.Length, theirs.BlockIndex, theirs.Block.ToArray()), Is.EqualTo((13, 9, blocks[9])));
        Assert.That(await peers.Js.CallAsync<string>("verify", new { key, proof = await CoreProof.CreateAsync(core, 9) }), Is.EqualTo($"13 {blocks.AsText()[9]}"));
        Assert.That(core.Signable(5, 2), Is.EqualTo(await peers.Js.CallAsync<byte[]>("signable", new { key, length = 5, fork = 2 })));
    }
}
