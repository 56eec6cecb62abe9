using Microsoft.Extensions.Time.Testing;

namespace Holepunch.Tests;

/// <summary>Two muxers in memory, on a clock that stands still.</summary>
public abstract class MuxFixture
{
    protected FakeTimeProvider Time { get; private set; }

    protected Protomux A { get; private set; }

    protected Protomux B { get; private set; }

    [SetUp]
    public void Connect()
    {
        Time = new();
        var (a, b) = SecretStream.CreatePair(new() { TimeProvider = Time }, new() { TimeProvider = Time });
        (A, B) = (Protomux.From(a), Protomux.From(b));
    }

    [TearDown]
    public async Task Disconnect()
    {
        A.Stream.Abort(new IOException("The test is over."));
        B.Stream.Abort(new IOException("The test is over."));
        await Task.WhenAll(A.Stream.Completion, B.Stream.Completion).Bounded();
    }

    /// <summary>Returns once each side has handled all that the other had sent.</summary>
    protected async Task SettleAsync()
    {
        var (name, a, b) = (Guid.NewGuid().ToString(), new RecordingChannelHandler(), new RecordingChannelHandler());
        A.Open(new(name), a);
        B.Open(new(name), b);
        Assert.That(await Task.WhenAll(a.NextAsync(1), b.NextAsync(1)), Is.All.EqualTo(new[] { "open:" }));
    }
}
