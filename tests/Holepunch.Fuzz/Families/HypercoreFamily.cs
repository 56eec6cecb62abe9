using System.Collections.Immutable;
using Holepunch.Cores;
using Holepunch.Encodings;
using Holepunch.Multifeeds;
using Holepunch.MultiMasters;
using Holepunch.Storage;
using Holepunch.TestSupport;

namespace Holepunch.Fuzz;

/// <summary>Manifests, signatures, proofs and replication, and the messages of Multifeed and MultiMaster.</summary>
internal static class HypercoreFamily
{
    private static readonly byte[][] Blocks = CoreData.Blocks(11, maxSize: 6);
    private static readonly KeyPair[] Signers = [Fixed.KeyPair(1), Fixed.KeyPair(2), Fixed.KeyPair(3)];
    private static readonly Manifest Shared = new() { Signers = [.. Signers.Select(signer => new ManifestSigner(signer.PublicKey))], AllowPatch = true };

    private static readonly RequestMessage[] Requests =
    [
        new(1, 0) { Upgrade = (0, 11), Manifest = true },
        new(2, 0) { Block = (4, 2) },
        new(3, 0) { Hash = (3, 1), Seek = (20, 0) },
        new(4, 0) { Block = (9, 0), Seek = (30, 0), Upgrade = (3, 7) },
    ];

    public static Target[] Targets()
    {
        var source = Fixed.CoreAsync(Blocks).Await();
        var (key, revision) = (source.Key, new RevisionId(source.Key, 9));
        Manifest[] manifests =
        [
            source.Manifest!, source.Manifest! with { Version = 0 }, Shared with { Version = 0 }, new() { Version = 0, Prologue = new(0, key.Bytes) },
            Shared with { Version = 2, Prologue = new(3, key.Bytes), Linked = [key], UserData = new byte[] { 1, 2 } },
        ];
        byte[][] chatter =
        [
            Typed(new WantMessage(0, WantMessage.Segment)), Typed(new BitfieldMessage(0, [0x55, 3, 0, 0])), Typed(new RangeMessage(2, 5, Drop: true)),
            Typed(new CancelMessage(2)), Typed(new NoDataMessage(1)), Typed(new ExtensionFrame("name", new byte[] { 1 })), Typed(new SyncMessage(1, 12, 0, true, true, true, true)),
        ];
        var download = RecordDownloadAsync(source).Await();
        return
        [
            new("manifest", [.. manifests.Select(manifest => new Input(manifest.Encode()))], input => Outcome.RoundTrip(Manifest.Decode(input.Bytes), manifest => manifest.Encode(), bytes => Manifest.Decode(bytes))),
            MultiSignatures(source, 0),
            MultiSignatures(source, 1),
            new("proof", [new(CoreProof.CreateAsync(source).Await()), new(CoreProof.CreateAsync(source, 4).Await())], input => VerifyProof(key, input.Bytes)) { Share = 20 },
            new("request", [.. Requests.Select(request => new Input(Input.Write(request.Write)))], input => Answer(source, input.Bytes)?.Length),
            new("upload", [new([.. Requests.Select(Typed), .. chatter])], input => TalkAsync(source, input).Await()) { IsSequence = true, Share = 2, Allowance = 4 << 20 },
            new("download", [download, new([.. download.Parts.Take(5), .. chatter])], input => DownloadAsync(key, input).Await()) { IsSequence = true, Share = 3, Allowance = 4 << 20 },
            new("multifeed-have", [new(Messages.WriteHave([new(key), new(key) { Properties = ImmutableDictionary<string, string>.Empty.Add("name", "value") }]))], input => Messages.ReadHave(input.Bytes).Length) { Share = 10 },
            new("multifeed-want", [new(Messages.WriteWant([key, key]))], input => Messages.ReadWant(input.Bytes).Length) { Share = 10 },
            new(
                "multimaster",
                [new(new LogEntry("key", [new(key, 3), new(default, 300)], new byte[] { 1 }).Encode()), new(new LogEntry("é", [], null).Encode())],
                input => Outcome.RoundTrip(LogEntry.Decode(input.Bytes, revision), entry => entry.Encode(), bytes => LogEntry.Decode(bytes, revision)))
            { Share = 10 },
        ];
    }

    private static byte[] Typed(IMessage message) => [(byte)message.Type, .. Input.Write(message.Write)];

    /// <summary>Two of three signers, one of whom signed a later length.</summary>
    private static Target MultiSignatures(Hypercore source, int version)
    {
        var manifest = Shared with { Version = version };
        var identity = new CoreIdentity(manifest.Key, manifest);
        TreeNode? NodeAt(long index) => source.State.Core.Log.Tree.TryGet(index, out var node) ? node : null;
        TreeHead HeadAt(long length) => new(0, [.. FlatTree.Cover(0, length).Select(index => NodeAt(index)!.Value)], []);
        PartialSignature Sign(int signer, long length) => new(Signers[signer].PublicKey, length, Signers[signer].Sign(identity.Signable(HeadAt(length), manifest.Signers[signer])));

        var head = identity.Sign(HeadAt(5), [Sign(0, 5), Sign(2, 11)], NodeAt);
        return new($"multisig-v{version}", [new(head.Signature)], input => identity.Verify(head with { Signature = input.Bytes })) { Share = 10 };
    }

    private static long? VerifyProof(CoreKey key, byte[] bytes)
    {
        var proof = CoreProof.Verify(key, bytes);
        Outcome.Require(proof.Length == Blocks.Length && (proof.BlockIndex is not { } index || proof.Block.Span.SequenceEqual(Blocks[index])), "only the truth can be proved");
        return proof.BlockIndex;
    }

    private static byte[]? Answer(Hypercore source, byte[] payload)
    {
        var reader = new CompactReader(payload);
        var (request, log) = (RequestMessage.Read(ref reader), source.State.Core.Log);
        if (ProofBuilder.Build(log.Tree, log.Head, request) is not { } data)
            return null;
        var block = data.Block is var (index, _) ? Blocks[index] : [];
        using var writer = new CompactWriter();
        var offset = (data with { Manifest = request.Manifest ? source.Manifest : null }).Write(writer, block.Length);
        return [(byte)MessageType.Data, .. writer.Written[..offset], .. block, .. writer.Written[offset..]];
    }

    private static Task<Hypercore> OpenReaderAsync(CoreKey key) => Hypercore.OpenAsync(new MemoryStorage(), new() { Key = key });

    /// <summary>Records what an honest peer sends to a reader that wants every block.</summary>
    private static async Task<Input> RecordDownloadAsync(Hypercore source)
    {
        await using var reader = await OpenReaderAsync(source.Key);
        var download = reader.DownloadAsync(0, Blocks.Length);
        await using var peer = new ScriptedPeer(reader);
        List<byte[]> script = [Typed(new SyncMessage(0, Blocks.Length, 0, true, true, true, true)), Typed(new RangeMessage(0, Blocks.Length))];
        for (var sent = 0; !download.IsCompleted;)
        {
            if (sent < script.Count)
                await peer.SendAsync(script[sent++]);
            else if (!peer.Heard.TryDequeue(out var heard))
                await Task.WhenAny(download, Task.Delay(1));
            else if (heard.Type == MessageType.Request)
                script.Add(Answer(source, heard.Payload)!);
        }

        return new([.. script]);
    }

    private static async Task<string> TalkAsync(Hypercore victim, Input input)
    {
        await using var peer = new ScriptedPeer(victim);
        foreach (var message in input.Parts)
            await peer.SendAsync(message);
        return $"{await peer.EndAsync()} {string.Concat(peer.Heard.Select(heard => (int)heard.Type).Distinct().Order())}";
    }

    private static async Task<string> DownloadAsync(CoreKey key, Input input)
    {
        await using var reader = await OpenReaderAsync(key);
        var download = reader.DownloadAsync(0, Blocks.Length);
        var end = await TalkAsync(reader, input);
        Outcome.Require(reader.Fork == 0 && reader.Length <= Blocks.Length && !download.IsFaulted, "only what the writer signed is believed");
        for (var index = 0; index < Blocks.Length; index++)
            Outcome.Require(!reader.Has(index) || (await reader.GetAsync(index)).Span.SequenceEqual(Blocks[index]), "only true blocks are stored");
        return $"{end} {reader.Length} {reader.Count(0, Blocks.Length)}";
    }
}
