using Holepunch.Networking;
using Microsoft.Extensions.Time.Testing;

namespace Holepunch.Tests;

public class UdxAlarmTests
{
    private const long Step = 10 * Micros.Millisecond;
    private const long Wait = 10 * Micros.Second;

    private FakeTimeProvider _time;
    private long _now;

    [SetUp]
    public void StartClock() => (_time, _now) = (new(), 0);

    [Test]
    public void Deadlines_that_keep_moving_ring_together()
    {
        var rings = new List<long>();
        for (var i = 0; i < 100; i++)
        {
            Watch(() => _now + Wait, () => rings.Add(_now));
            Advance(5 * Step);
        }

        Advance(6 * Wait);

        Assert.That(rings, Has.Count.AtLeast(600));
        Assert.That(rings.Distinct().Count(), Is.AtMost(16));
    }

    [Test]
    public void A_deadline_that_stays_is_kept_after_one_early_look()
    {
        var rings = new List<long>();
        Watch(() => _now < Wait ? Wait : Micros.Never, () => rings.Add(_now));

        Advance(2 * Wait);

        Assert.That(rings, Has.Count.EqualTo(2));
        Assert.That(rings[^1], Is.EqualTo(Wait));
    }

    [Test]
    public void A_near_deadline_that_falls_away_does_not_ring([Values(Wait, Micros.Never)] long next)
    {
        var rings = 0;
        var alarm = new Alarm(_time, () => rings++);
        alarm.RingBy(Step, _now);
        alarm.RingBy(next, _now);

        Advance(Wait / 2);

        Assert.That(rings, Is.Zero);
    }

    private void Watch(Func<long> deadline, Action onRing)
    {
        Alarm alarm = null;
        alarm = new(_time, () =>
        {
            onRing();
            alarm.OnRung();
            alarm.RingBy(deadline(), _now);
        });
        alarm.RingBy(deadline(), _now);
    }

    private void Advance(long span)
    {
        for (var end = _now + span; _now < end;)
        {
            _now += Step;
            _time.Advance(TimeSpan.FromMicroseconds(Step));
        }
    }
}
