using System.Reflection;
using System.Text.RegularExpressions;
using Holepunch.Storage;

namespace Holepunch.Tests;

public partial class SecrecyTests
{
    private static readonly Seed Secret = new(TestData.Bytes(32));

    private static IEnumerable<PropertyInfo> PublicProperties => Directory.EnumerateDirectories(Repository.PathOf("packages"))
        .Select(Path.GetFileName).Where(name => name != "Holepunch.Cli")
        .SelectMany(name => Assembly.Load(name).GetExportedTypes())
        .SelectMany(type => (type.GetGenericArguments() is [_] && type.Name.Contains("Options") ? type.MakeGenericType(typeof(string)) : type).GetProperties());

    [Test]
    public void Whatever_takes_a_secret_does_not_print_it()
    {
        var holders = PublicProperties.Where(property => property.CanWrite && IsSecretType(property.PropertyType)).ToList();
        foreach (var property in holders)
        {
            var holder = Activator.CreateInstance(property.ReflectedType);
            property.SetValue(holder, property.PropertyType == typeof(Seed) ? Secret : KeyPair.FromSeed(Secret));
            AssertHidesTheSecret(holder.ToString());
        }

        Assert.That(holders.Select(property => property.Name), Is.SupersetOf(new[] { "KeyPair", "PrimaryKey", "EncryptionKey", "GroupKey" }));
        AssertHidesTheSecret($"{Secret} {KeyPair.FromSeed(Secret)} {BlockEncryption.FromBlockKey(Secret)}");
    }

    [Test]
    public void A_property_that_is_named_as_a_secret_has_a_type_that_hides_it() => Assert.That(
        PublicProperties.Where(property => SecretName().IsMatch(property.Name) && !IsSecretType(property.PropertyType)).Select(property => $"{property.ReflectedType.Name}.{property.Name}"),
        Is.Empty);

    [Test]
    public async Task Errors_about_secrets_do_not_quote_them()
    {
        var (storage, keyPair, other) = (new MemoryStorage(), KeyPair.FromSeed(Secret), KeyPair.Generate());
        await (await Corestore.OpenAsync(storage, new() { PrimaryKey = Secret })).DisposeAsync();
        await using var store = await Corestore.OpenAsync(new MemoryStorage());
        await using var drive = await Hyperdrive.OpenAsync(store, new HyperdriveOptions { EncryptionKey = Seed.Random() });
        await drive.PutTextAsync("/a", "a");
        var otherStorage = new MemoryStorage();
        await (await Corestore.OpenAsync(otherStorage)).DisposeAsync();

        Func<Task>[] mistakes =
        [
            () => Task.FromResult(Seed.Parse(Convert.ToHexString(Secret.Span) + "0")),
            () => Task.FromResult(new Seed([.. Secret.Span, 0])),
            () => Corestore.OpenAsync(storage, new() { PrimaryKey = Seed.Random() }),
            () => Corestore.OpenAsync(otherStorage, new() { PrimaryKey = Secret }),
            () => store.GetAsync(drive.Key, new() { KeyPair = keyPair }),
            () => store.GetAsync(new HypercoreOptions { KeyPair = keyPair, Manifest = Manifest.For(other.PublicKey) }),
            async () => await (await Hyperdrive.OpenAsync(store, drive.Key, new() { EncryptionKey = Secret })).GetAsync("/a"),
            () => Task.FromResult(SecretStream.CreatePair(new() { KeyPair = keyPair, RemotePublicKey = other.PublicKey })),
        ];

        foreach (var mistake in mistakes)
        {
            var attempt = Task.Run(mistake);
            await attempt.Bounded().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            Assert.That(attempt.Exception?.InnerException, Is.InstanceOf<HolepunchException>().Or.InstanceOf<ArgumentException>().Or.InstanceOf<FormatException>());
            AssertHidesTheSecret(attempt.Exception.ToString());
        }
    }

    [Test]
    [Platform(Exclude = "Win", Reason = "The tool's data folder is moved by its Unix variables.")]
    public async Task The_tool_does_not_echo_a_key_that_was_given_in_place_of_its_file()
    {
        using var home = new TempFolder();
        using var tool = new Tool(home, "none", "share", home.Path, "--dry-run", "--encryption-key-file", Convert.ToHexStringLower(Secret.Span));

        var (code, output, errors) = await tool.WaitAsync();

        Assert.That(code, Is.EqualTo(2), errors);
        AssertHidesTheSecret(output + errors);
    }

    private static bool IsSecretType(Type type) => type == typeof(Seed) || type == typeof(KeyPair);

    private static void AssertHidesTheSecret(string text)
    {
        string[] forms = [Convert.ToHexString(Secret.Span), new Bytes32(Secret.Span).ToId(), Convert.ToBase64String(Secret.Span)];
        Assert.That(forms.Where(form => text.Contains(form[..12], StringComparison.OrdinalIgnoreCase)), Is.Empty, text);
    }

    [GeneratedRegex("(Seed|Secret|KeyPair|(Secret|Private|Primary|Encryption|Group|Block)Key)$")]
    private static partial Regex SecretName();
}
