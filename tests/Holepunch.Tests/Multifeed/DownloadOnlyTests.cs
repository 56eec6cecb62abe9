namespace Holepunch.Tests;

/// <summary>The part of Hypercore that one-way replication stands on.</summary>
public class DownloadOnlyTests
{
    [Test]
    public async Task A_core_sends_no_block_until_uploading_is_allowed()
    {
        await using var network = new CoreNetwork();
        var writer = await network.WriterAsync([[1], [2]]);
        var reader = await network.ReaderAsync(writer);
        var stream = network.Connect(writer.ReplicateWithoutUploading, reader.Replicate);

        await reader.WaitForPeerAsync().Bounded();
        await reader.UpdateAsync().Bounded();
        Assert.That(reader.Length, Is.Zero);
        writer.Replicate(stream);

        Assert.That((await reader.GetAsync(1).Bounded()).ToArray(), Is.EqualTo(new byte[] { 2 }));
    }
}
