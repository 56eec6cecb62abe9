using Holepunch.Swarming;

namespace Holepunch.Tests;

/// <summary>Multicast itself runs only in the NAT lab, where it cannot leave the test's own network.</summary>
public class BeaconTests
{
    private static readonly PublicKey Key = new(TestData.Bytes(32));
    private static readonly Topic[] Topics = [.. Enumerable.Range(2, 100).Select(seed => new Topic(TestData.Bytes(32, seed)))];

    [Test]
    public void Beacons_show_their_topics_only_to_those_who_know_them()
    {
        var datagrams = Beacon.Encode(Key, 40_000, Topics[1..]).ToList();
        var beacons = datagrams.ConvertAll(datagram => Beacon.Decode(datagram));

        Assert.That(beacons.Select(beacon => (beacon.Key, beacon.Port)), Is.EqualTo(new[] { (Key, 40_000), (Key, 40_000) }));
        Assert.That(Topics.Where(topic => beacons.Exists(beacon => beacon.Serves(topic))), Is.EqualTo(Topics[1..]));
        Assert.That(Topics.Where(topic => datagrams.Exists(datagram => datagram.AsSpan().IndexOf(topic.Span[..8]) >= 0)), Is.Empty);
    }

    [Test]
    public void A_tag_is_of_no_use_under_another_key_and_a_cut_beacon_is_none()
    {
        var datagram = Beacon.Encode(Key, 1, Topics[..1]).Single();
        Assert.That(Enumerable.Range(0, datagram.Length).Select(length => Beacon.Decode(datagram.AsSpan(0, length))), Is.All.Null);

        datagram[10] ^= 1;
        Assert.That(Beacon.Decode(datagram).Serves(Topics[0]), Is.False);
    }
}
