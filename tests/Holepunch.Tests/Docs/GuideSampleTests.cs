using System.Diagnostics;

namespace Holepunch.Tests;

[Parallelizable]
public class GuideSampleTests
{
    // DocFX gives no warning for a region that is gone.
    [Test]
    public void Every_region_that_a_page_embeds_exists()
    {
        var regions = (
            from page in Directory.EnumerateFiles(Repository.PathOf("docs"), "*.md", SearchOption.AllDirectories)
            from line in File.ReadLines(page)
            where line.StartsWith("[!code-csharp", StringComparison.Ordinal) && line.Contains('#')
            let parts = line.Split('(', '#', ')')
            select (File: Path.Combine(Path.GetDirectoryName(page), parts[1]), Name: parts[2])).ToList();

        Assert.That(regions, Is.Not.Empty);
        Assert.That(regions.Where(region => !File.ReadAllText(region.File).Contains($"#region {region.Name}\n")), Is.Empty);
    }

    // One process runs them all, since starting one takes longer than most samples do.
    [Test]
    public async Task Every_sample_does_what_its_guide_says()
    {
        using var samples = Process.Start(new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, "Guides.dll"), "all"]) { RedirectStandardOutput = true, RedirectStandardError = true });
        using var patience = new CancellationTokenSource(Patience.Limit);
        using var stop = patience.Token.Register(samples.Kill);
        var errors = samples.StandardError.ReadToEndAsync();
        var output = await samples.StandardOutput.ReadToEndAsync();
        await samples.WaitForExitAsync();

        Assert.That(await errors, Is.Empty);
        Assert.That(output.ReplaceLineEndings("\n"), Is.EqualTo("""
            # sync
            1 added, 1 in all
            1 added, 2 in all
            Tuesday: sun
            # log
            running
            Length: 2; has block 0: False
            > started
            > running
            > stopped
            # store
            hello
            Same core: False by name, True by key
            With the secret: dear diary
            Readable without it: False
            # restore
            /after.txt
            /before.txt
            # index
            Part { Name = 120 mm bolt, Stock = 1 }
            bolt/500: 3 in stock
            bolt/501: 4 in stock
            Fetched under a tenth of 1001 blocks: True
            Stock went from 1 to 50
            # batches
            language = en
            theme = dark
            The default is still light
            # drive
            The draft said Hello
            /film.bin: 4000000 bytes
            /posts/hello.txt: 5 bytes
            Has the whole film: False
            Mirrored 1 file: Hello
            Imported 1, pruned 2
            # feeds
            A feed arrived: hello
            Merged: milk, tea
            # echo
            hello
            Nobody listens on that key
            # swarm
            Bob found Alice: True
            # records
            for good
            2: at work
            # network
            Online: True
            The relay is announced: True
            # streams
            Got 5 bytes
            # channels
            HELLO
            # udx
            hello
            let in
            # bundles
            Hello, Ada
            Good day, Ada
            # picofeed
            The copy has 2 blocks
            Diverged
            # neurons
            Too young
            Welcome, Bobby
            Results for pear
            # links
            82110be69e2a531e840bc886dc7b9cab16729c587815295f55035109b45e4ddb
            Genuine: True; hash: 324dcf027dd4a30a932c441f365a25e86b173defa4b8e58948253471b81b72cf
            oeeoz3w6fjjt7bym3ndpa6hhicm8f8naxyk11z4iypeoupn6jzpo
            12
            /docs/a b.txt
            pear://oeeoz3w6fjjt7bym3ndpa6hhicm8f8naxyk11z4iypeoupn6jzpo/docs

            """));
        Assert.That(samples.ExitCode, Is.Zero);
    }
}
