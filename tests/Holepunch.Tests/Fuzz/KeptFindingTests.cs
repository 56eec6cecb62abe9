using Holepunch.Fuzz;

namespace Holepunch.Tests;

public class KeptFindingTests
{
    [TestCase("links/ignore", "2a2a2f612f2a2a2f612f2a2a2f612f2a2a2f612f2a2a2f612f2a2a2f612f2a2a2f612f2a2a2f612f2a2a2f612f2a2a2f612f2a2a2f612f2a2a2f612f63", TestName = "An ignore pattern with many double stars")]
    [TestCase("hyperbee2/block", "0a0c0a0a0a08fdffffffffffff7f1201391a0139", TestName = "A block of the first tree format with a number beyond 53 bits")]
    public void A_finding_stays_fixed(string target, string input) =>
        Assert.That(new Runner(GC.GetAllocatedBytesForCurrentThread).Replay(Family.Find(target), Input.Parse(input)).Fault, Is.Null);

    [Test]
    public void A_module_thousands_of_folders_deep_is_refused_before_they_are_searched() =>
        A_finding_stays_fixed("bundles/url", $"{Convert.ToHexStringLower(System.Text.Encoding.ASCII.GetBytes($"pear:{new string('/', 3000)}a.js"))}:{Convert.ToHexStringLower("name"u8)}");
}
