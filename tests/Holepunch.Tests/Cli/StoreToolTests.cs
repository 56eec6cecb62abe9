using System.Text.Json;

namespace Holepunch.Tests;

[Platform(Exclude = "Win", Reason = "These move the data folder by its Unix variables.")]
[Parallelizable]
public class StoreToolTests : NodeFixture
{
    private const string Store = "home/data/holepunch/shares/one";

    [Test]
    public async Task List_verify_gc_and_purge_visit_the_default_stores()
    {
        string link;
        await using (var node = await NodeAsync(Store))
        {
            Folder.Write("original/a\u001b[2J", TestData.Bytes(500_000, 1));
            var share = await node.ShareAsync(Folder["original"]);
            Folder.Write("original/a\u001b[2J", TestData.Bytes(500_000, 2));
            await share.UpdateAsync();
            link = share.Link.ToString();
        }

        Assert.That((await RunAsync("list")).Output, Does.StartWith($"{link}\tdrive\town\t97").And.EndWith($" KiB\t{FolderPath.Resolve(Folder["original"])}\t{Folder[Store]}\n"));
        Assert.That((await RunAsync("gc", "")).Code, Is.EqualTo(2));
        Assert.That(JsonElement.Parse((await RunAsync("gc", "--json")).Output).GetProperty("bytesFreed").GetInt64(), Is.EqualTo(500_000).Within(2).Percent);

        DiskDamage.Flip(Folder[Store], TestData.Bytes(500_000, 2).AsSpan(0, 100));
        var (code, output, errors) = await RunAsync("verify");
        Assert.That(code, Is.EqualTo(1));
        Assert.That(output, Does.Contain("block 8 of core").And.Contain(link).And.Contain(@"/a\u001b[2J"));
        Assert.That(errors, Does.Contain("'share'"));

        await using var busy = await NodeAsync("home/data/holepunch/shares/busy");
        (code, _, errors) = await RunAsync("purge", link);
        Assert.That((code, errors.Contains($"process {Environment.ProcessId}", StringComparison.Ordinal)), Is.EqualTo((0, true)));
        Assert.That(DiskDamage.SizeOf(Folder[Store]), Is.LessThan(100_000));
    }

    [Test]
    public async Task A_mistyped_store_is_not_created()
    {
        var (code, _, errors) = await RunAsync("verify", "--store", "typo");

        Assert.That((code, Directory.Exists(Folder["typo"])), Is.EqualTo((1, false)));
        Assert.That(errors, Does.Contain("is not a store"));
    }

    private async Task<(int Code, string Output, string Errors)> RunAsync(params string[] arguments)
    {
        using var tool = new Tool(Folder, "none", arguments);
        return await tool.WaitAsync();
    }
}
