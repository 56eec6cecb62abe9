using System.Diagnostics;

namespace Holepunch.Tests;

public class ReadmeTests
{
    [Test]
    public async Task The_example_is_a_sample_that_runs()
    {
        using var folder = new TempFolder();
        folder.Write("photos/a", "a");
        folder.Write("photos/b", "b");

        using var sample = Process.Start(new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, "ShareAndClone.dll")]) { WorkingDirectory = folder.Path, RedirectStandardOutput = true });

        Assert.That(await sample.StandardOutput.ReadToEndAsync().Bounded(), Does.StartWith("Cloned 2 files from pear://"));
        Assert.That(FolderTrees.Describe(folder["copy"]), Is.EqualTo(FolderTrees.Describe(folder["photos"])));
        Assert.That(await File.ReadAllTextAsync(Repository.PathOf("README.md")), Does.Contain(await File.ReadAllTextAsync(Repository.PathOf("docs", "samples", "ShareAndClone", "Program.cs"))));
    }
}
