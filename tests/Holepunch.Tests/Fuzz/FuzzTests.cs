using Holepunch.Fuzz;

namespace Holepunch.Tests;

public class FuzzTests
{
    private const int Rounds = 20;

    // Other tests allocate at the same time, so only this thread's share can be judged.
    private static Runner NewRunner() => new(GC.GetAllocatedBytesForCurrentThread);

    [TestCaseSource(typeof(Family), nameof(Family.Names))]
    public void Mutated_input_raises_only_documented_errors(string family)
    {
        var campaign = new Campaign(Family.Create(family), seed: 1, NewRunner());

        campaign.Run(round => round < Rounds);

        Assert.That(campaign.Findings, Is.Empty);
    }

    [Test]
    public void Planted_faults_are_reported_once_with_a_small_input()
    {
        var planted = new Target("planted", [new([0, 1, 2, 3, 4, 5, 6, 7])], input => input.Bytes switch
        {
            [0xff, ..] => throw new OverflowException(),
            [0xfe, ..] => new byte[2 << 20],
            [0, ..] => "valid",
            _ => throw new HolepunchException(HolepunchErrors.DecodingError, "Refused."),
        });
        var campaign = new Campaign([planted], seed: 1, NewRunner());

        campaign.Run(round => round < Rounds);

        Assert.That(campaign.Findings, Has.Count.EqualTo(2));
        Assert.That(campaign.Findings, Has.One.Contains(nameof(OverflowException)).And.EndsWith("replay planted 'ff'"));
        Assert.That(campaign.Findings, Has.One.Contains("It allocated").And.EndsWith("replay planted 'fe'"));
    }
}
