using System.Net;
using Holepunch.Swarming;

namespace Holepunch.Tests;

public class HandshakeSlotTests
{
    [Test]
    public async Task A_neighbour_that_floods_leaves_room_for_the_others()
    {
        var (slots, stalled) = (new HandshakeSlots(), new TaskCompletionSource());

        var flooded = Enumerable.Range(1, 100).Count(port => slots.TryRun(new(IPAddress.Parse("192.0.2.1"), port), () => stalled.Task));
        var others = Enumerable.Range(2, 100).Count(host => slots.TryRun(IPEndPoint.Parse($"192.0.2.{host}:1"), () => stalled.Task));
        stalled.SetResult();
        await slots.WhenIdleAsync().Bounded();

        Assert.That((flooded, others, slots.TryRun(IPEndPoint.Parse("192.0.2.1:1"), () => stalled.Task)), Is.EqualTo((4, 28, true)));
    }
}
