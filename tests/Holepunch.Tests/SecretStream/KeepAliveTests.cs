using Microsoft.Extensions.Time.Testing;

namespace Holepunch.Tests;

public class KeepAliveTests
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan Step = TimeSpan.FromMilliseconds(25);

    [Test]
    public void Streams_that_began_at_different_times_keep_alive_together_and_never_late()
    {
        var time = new FakeTimeProvider();
        var rings = Enumerable.Range(0, 100).Select(_ => new List<DateTimeOffset>()).ToList();
        foreach (var times in rings)
        {
            times.Add(time.GetUtcNow());
            QuietTimer timer = null;
            timer = new(time, () => { times.Add(time.GetUtcNow()); timer.Touch(); }, mayRingEarly: true) { Interval = Interval };
            time.Advance(2 * Step);
        }

        var start = time.GetUtcNow();
        while (time.GetUtcNow() < start + 7 * Interval)
            time.Advance(Step);

        var silences = rings.SelectMany(times => times.Zip(times.Skip(1), (earlier, later) => later - earlier)).ToList();
        Assert.That(silences, Has.Count.AtLeast(400).And.All.InRange(0.625 * Interval, Interval + Step));

        // One beat in each of the last three intervals. Rounding lets a beat fall into either of two steps.
        Assert.That(rings.SelectMany(times => times).Where(moment => moment > start + 4 * Interval).Distinct().Count(), Is.AtMost(2 * 3));
    }
}
