using System.Reflection;
using System.Text.RegularExpressions;
using Microsoft.Extensions.Logging;

namespace Holepunch.Tests;

public partial class DiagnosticsTests : NodeFixture
{
    [Test]
    public async Task A_share_and_a_clone_are_logged_by_every_layer_without_a_secret_or_the_link()
    {
        using var log = new RecordedLog();
        var (secret, options) = (Seed.Random(), NodeOptions.For(Testnet.Bootstrap) with { LoggerFactory = log });
        Folder.Write(OperatingSystem.IsWindows() ? "original/a" : "original/\u001b[2Ja", "text");

        await using var sharer = await HolepunchNode.StartAsync(Folder["sharer"], options);
        await using var share = await sharer.ShareAsync(Folder["original"], new() { EncryptionKey = secret }).Bounded();
        await using (var cloner = await HolepunchNode.StartAsync(Folder["cloner"], options))
            await cloner.CloneAsync(share.Link, Folder["copy"], new() { EncryptionKey = secret }).Bounded();

        int[] oneOfEachLayer = [100, 150, 200, 300, 400, 403, 500, 503, 600, 800, 801];
        Assert.That(log.Ids, Is.SupersetOf(oneOfEachLayer));
        Assert.That(log.Messages.Where(message => message.Level >= LogLevel.Warning), Is.Empty);
        Bytes32[] secrets = [new(secret.Span), new(sharer.Store.PrimaryKey.Span), new(sharer.Swarm.KeyPair.Seed.Span), share.Drive.Key.Bytes];
        var text = string.Concat(log.Messages.Select(message => message.Text));
        Assert.That(secrets.SelectMany(bytes => new[] { bytes.ToString(), bytes.ToId() }).Append("\u001b").Where(form => text.Contains(form, StringComparison.Ordinal)), Is.Empty);
    }

    [Test]
    public async Task A_clone_is_metered()
    {
        const int Size = 300_000;
        using var meters = new RecordedMeters();
        await File.WriteAllBytesAsync(Folder["original/a"], TestData.Bytes(Size));
        await using var share = await ShareAsync();

        await (await NodeAsync("cloner")).CloneAsync(share.Link, Folder["copy"]).Bounded();

        Assert.That(meters["holepunch.swarm.peers"], Is.Positive);
        Assert.That(meters["holepunch.core.downloaded"], Is.AtLeast(Size));
        Assert.That(meters["holepunch.core.uploaded"], Is.Positive);
        Assert.That(meters["holepunch.udp.sent"], Is.Positive);
        Assert.That(meters["holepunch.udp.received"], Is.AtLeast(Size));
    }

    [Test]
    public void The_docs_list_each_event_with_its_id_and_level()
    {
        var logged = Directory.EnumerateDirectories(Repository.PathOf("packages")).Select(Path.GetFileName).Where(name => name != "Holepunch.Cli")
            .SelectMany(name => Assembly.Load(name).GetTypes()).SelectMany(type => type.GetMethods(BindingFlags.Static | BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly))
            .Select(method => method.GetCustomAttribute<LoggerMessageAttribute>() is { } message ? $"{message.EventId} {method.Name} {message.Level}" : null).OfType<string>();

        var documented = EventRow().Matches(File.ReadAllText(Repository.PathOf("docs", "diagnostics.md"))).Select(row => $"{row.Groups[1]} {row.Groups[2]} {row.Groups[3]}");

        Assert.That(logged, Is.EquivalentTo(documented));
    }

    [GeneratedRegex(@"\| (\d+) \| (\w+) \| (\w+) \|")]
    private static partial Regex EventRow();
}
