using System.Reflection;
using System.Runtime.CompilerServices;
using System.Xml.Linq;

namespace Holepunch.Tests;

public class PackageGraphTests
{
    private static readonly Dictionary<string, string[]> Allowed = new()
    {
        ["Primitives"] = [],
        ["Piconuro"] = [],
        ["Crypto"] = ["Primitives"],
        ["PearLink"] = ["Primitives"],
        ["Storage"] = ["Primitives"],
        ["Udx"] = ["Primitives"],
        ["Drives"] = ["Primitives"],
        ["SecretStream"] = ["Crypto"],
        ["Picofeed"] = ["Crypto"],
        ["Localdrive"] = ["Drives"],
        ["Bare"] = ["Crypto", "Drives"],
        ["Protomux"] = ["SecretStream"],
        ["Bare.Runtime"] = ["Bare"],
        ["Hypercore"] = ["Storage", "Protomux"],
        ["HyperDHT"] = ["Udx", "Protomux"],
        ["Corestore"] = ["Hypercore"],
        ["Hyperswarm"] = ["HyperDHT"],
        ["Hyperbee"] = ["Corestore"],
        ["Multifeed"] = ["Corestore"],
        ["Hyperdrive"] = ["Hyperbee", "Drives"],
        ["MultiMaster"] = ["Multifeed", "Hyperbee"],
        ["Bundlebee"] = ["Hyperbee", "Bare.Runtime"],
        ["Net"] = ["Hyperdrive", "Localdrive", "Hyperswarm", "PearLink"],
        ["AspNetCore"] = ["Net"],
    };

    private static IEnumerable<string> Libraries =>
        Directory.EnumerateDirectories(Repository.PathOf("packages")).Select(ShortName).Where(name => name != "Cli");

    [TestCaseSource(nameof(Libraries))]
    public void A_library_refers_to_exactly_the_layers_beneath_it(string name)
    {
        var project = XDocument.Load(Repository.PathOf("packages", $"Holepunch.{name}", $"Holepunch.{name}.csproj"));
        var references = project.Descendants("ProjectReference").Select(reference => ShortName(Path.ChangeExtension(reference.Attribute("Include").Value, null)));

        Assert.That(references, Is.EquivalentTo(Allowed[name]));
    }

    [TestCaseSource(nameof(Libraries))]
    public void A_library_shows_its_internals_to_no_other_package(string name) => Assert.That(
        Assembly.Load($"Holepunch.{name}").GetCustomAttributes<InternalsVisibleToAttribute>().Select(friend => friend.AssemblyName),
        Is.SubsetOf(new[] { "Holepunch.Tests", "Holepunch.TestSupport", "Holepunch.Interop.Tests", "Holepunch.Benchmarks", "Holepunch.Fuzz" }));

    private static string ShortName(string path) => Path.GetFileName(path)["Holepunch.".Length..];
}
