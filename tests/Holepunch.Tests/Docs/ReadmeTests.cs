using System.Diagnostics;

namespace Holepunch.Tests;

[Parallelizable]
public class ReadmeTests
{
    private static IEnumerable<string> Packages => Directory.EnumerateDirectories(Repository.PathOf("packages")).Select(Path.GetFileName);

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

    [TestCaseSource(nameof(Packages))]
    public void A_package_shows_only_code_from_the_samples(string package)
    {
        var samples = Directory.EnumerateDirectories(Repository.PathOf("docs", "samples"))
            .SelectMany(folder => Directory.EnumerateFiles(folder, "*.cs")).Select(file => Unindent(File.ReadAllText(file))).ToList();
        var blocks = ReadmeOf(package).Split("```csharp").Skip(1).Select(rest => Unindent(rest.Split("```")[0]));

        Assert.That(blocks.Where(block => !samples.Exists(sample => sample.Contains(block))), Is.Empty);
    }

    [TestCaseSource(nameof(Packages))]
    public void A_package_has_no_relative_link_and_names_only_pages_that_exist(string package)
    {
        var pages = ReadmeOf(package).Split('`').Where(text => text.StartsWith("docs/", StringComparison.Ordinal));

        Assert.That(ReadmeOf(package), Does.Not.Match(@"\]\((?!https://)"));
        Assert.That(pages.Where(page => !File.Exists(Repository.PathOf(page))), Is.Empty);
    }

    private static string ReadmeOf(string package) => File.ReadAllText(Repository.PathOf("packages", package, "README.md"));

    private static string Unindent(string code) => string.Join('\n', code.Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries));
}
