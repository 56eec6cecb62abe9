using Holepunch.Fuzz;

namespace Holepunch.Tests;

public class KeptFindingTests
{
    [TestCase("links/ignore", "2a2a2f612f2a2a2f612f2a2a2f612f2a2a2f612f2a2a2f612f2a2a2f612f2a2a2f612f2a2a2f612f2a2a2f612f2a2a2f612f2a2a2f612f2a2a2f612f63", TestName = "An ignore pattern with many double stars")]
    public void A_finding_stays_fixed(string target, string input) =>
        Assert.That(new Runner(GC.GetAllocatedBytesForCurrentThread).Replay(Family.Find(target), Input.Parse(input)).Fault, Is.Null);
}
