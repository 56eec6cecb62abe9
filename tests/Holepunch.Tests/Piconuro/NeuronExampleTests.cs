using Microsoft.Extensions.Time.Testing;

namespace Holepunch.Tests;

/// <summary>What each part of piconuro's manual promises.</summary>
public class NeuronExampleTests
{
    private static readonly TimeSpan Second = TimeSpan.FromSeconds(1);

    private FakeTimeProvider _time;

    [SetUp]
    public void StartClock() => _time = new(new(2022, 6, 1, 0, 0, 0, TimeSpan.Zero));

    [Test]
    public void Init_fires_once_and_get_reads_it()
    {
        Assert.That(Recording.Of(Neuron.Init("Hello")).Calls, Is.EqualTo(new[] { "Hello" }));
        Assert.That(Neuron.Init(28).Get(), Is.EqualTo(28));
        Assert.That(Neuron.Init<int[]>([]).Get(), Is.Empty);
        Assert.That(() => Neuron.When(After(Second, 1)).Get(), Throws.InvalidOperationException);
    }

    [Test]
    public void Write_fires_until_the_subscriber_leaves()
    {
        var name = Neuron.Write("");
        var seen = Recording.Of(name);

        name.Set("bobby");
        seen.Dispose();
        name.Set("later");

        Assert.That(seen.Calls, Is.EqualTo(new[] { "", "bobby" }));
        Assert.That(name.Value, Is.EqualTo("later"));
    }

    [Test]
    public async Task A_placeholder_gives_way_for_present_and_future_subscribers()
    {
        var loading = Neuron.When(After(Second, false)).Init(true);
        var early = Recording.Of(loading);
        Assert.That(early.Calls, Is.EqualTo(new[] { true }));

        _time.Advance(Second);

        Assert.That(await early.CallsAsync(2), Is.EqualTo(new[] { true, false }));
        Assert.That(Recording.Of(loading).Calls, Is.EqualTo(new[] { false }));
    }

    [Test]
    public void Mute_changes_values()
    {
        var x = Neuron.Write(0);
        var squares = Recording.Of(x.Mute(value => value * value));

        x.Set(2);
        x.Set(8);

        Assert.That(squares.Calls, Is.EqualTo(new[] { 0, 4, 64 }));
    }

    [Test]
    public async Task An_async_mute_fires_each_result_after_its_placeholder()
    {
        var post = Neuron.Write(77);
        var comments = Recording.Of(post.Mute(id => After(Second, $"about {id}")).Init("none"));

        _time.Advance(Second / 2);
        post.Set(32);
        _time.Advance(Second / 2);
        await comments.CallsAsync(2);
        _time.Advance(Second / 2);

        Assert.That(await comments.CallsAsync(3), Is.EqualTo(new[] { "none", "about 77", "about 32" }));
    }

    [Test]
    public void Combine_gives_tuples_lists_and_maps()
    {
        Neuron<int> age = Neuron.Init(13), cats = Neuron.Init(2), year = Neuron.Init(2022);

        Assert.That(Neuron.Combine(age, Neuron.Init("two"), year).Get(), Is.EqualTo((13, "two", 2022)));
        Assert.That(Neuron.Combine(age, cats, year, Neuron.Init(true)).Get(), Is.EqualTo((13, 2, 2022, true)));
        Assert.That(Neuron.Combine([age, cats, year]).Get(), Is.EqualTo(new[] { 13, 2, 2022 }));
        Assert.That(Neuron.Combine<int>([]).Get(), Is.Empty);
        Assert.That(
            Neuron.Combine(new Dictionary<string, Neuron<int>> { ["age"] = age, ["cats"] = cats, ["year"] = year }).Get(),
            Is.EquivalentTo(new Dictionary<string, int> { ["age"] = 13, ["cats"] = 2, ["year"] = 2022 }));
    }

    [Test]
    public async Task Combine_waits_until_every_input_has_fired()
    {
        var quick = Neuron.Write(1);
        var pairs = Recording.Of(Neuron.Combine(quick, Neuron.When(After(Second, "slow"))));

        quick.Set(2);
        _time.Advance(Second);
        await pairs.CallsAsync(1);
        quick.Set(3);

        Assert.That(await pairs.CallsAsync(2), Is.EqualTo(new[] { (2, "slow"), (3, "slow") }));
    }

    [Test]
    public void Memo_runs_its_path_once_for_all_and_stops_with_the_last()
    {
        var (source, runs) = (Neuron.Write(1), new List<int>());
        var shared = source.Mute(value => { runs.Add(value); return value; }).Memo();
        Recording first = Recording.Of(shared), second = Recording.Of(shared);

        source.Set(2);
        first.Dispose();
        source.Set(3);
        second.Dispose();
        source.Set(4);
        source.Set(5);

        Assert.That(shared.Get(), Is.EqualTo(5));
        Assert.That(new[] { first.Calls, second.Calls }, Is.EqualTo(new[] { new[] { 1, 2 }, [1, 2, 3] }));
        Assert.That(runs, Is.EqualTo(new[] { 1, 2, 3, 5 }));
    }

    [Test]
    public void Gate_holds_back_repeats()
    {
        var x = Neuron.Write(0);
        var gated = Recording.Of(x.Gate());

        Array.ForEach([2, 3, 3, 0], x.Set);

        Assert.That(gated.Calls, Is.EqualTo(new[] { 0, 2, 3, 0 }));
    }

    [TestCase(false, 3)]
    [TestCase(true, 4)]
    public void Gate_looks_deep_or_one_level(bool shallow, int calls)
    {
        var value = Neuron.Write<object>(Nested());
        var gated = Recording.Of(value.Gate(shallow));
        var list = new List<object> { 1 };

        value.Set(Nested());
        value.Set(list);
        value.Set(new object[] { 1 });
        list.Add(list);
        value.Set(list);
        value.Set(list);

        Assert.That(gated.Calls, Has.Length.EqualTo(calls));

        static object Nested() => new Dictionary<string, object> { ["a"] = (1, new[] { 2 }) };
    }

    [Test]
    public void Nfo_shows_a_path_at_work()
    {
        var log = new List<string>();
        var born = Neuron.Write(2022);
        var age = born.Mute(year => _time.GetUtcNow().Year - year).Nfo("Age", log.Add);
        var check = Recording.Of(age.Mute(years => years > 13).Gate().Nfo("Check", log.Add));

        Array.ForEach([1984, 1999, 2018], born.Set);
        check.Dispose();

        Assert.That(check.Calls, Is.EqualTo(new[] { false, true, false }));
        Assert.That(string.Join('|', log), Is.EqualTo(
            "Check #1 connected|Age #1 connected|Age #1 fired 0|Check #1 fired False|Age #1 fired 38|Check #1 fired True|" +
            "Age #1 fired 23|Age #1 fired 4|Check #1 fired False|Check #1 disconnected|Age #1 disconnected"));
    }

    [Test]
    public void When_fires_the_error_of_a_failed_task() =>
        Assert.That(Recording.Of(Neuron.When(Task.FromException<int>(new FormatException("no")))).Calls, Is.EqualTo(new[] { "no" }));

    [TestCase(false, new[] { 2, 4 })]
    [TestCase(true, new[] { 0, 2, 4 })]
    public void Settle_fires_the_last_value_of_each_burst(bool risingEdge, int[] expected)
    {
        var value = Neuron.Write(0);
        var settled = Recording.Of(value.Settle(risingEdge: risingEdge, time: _time));

        foreach (var (next, pause) in new[] { (1, 9), (2, 10), (3, 9), (4, 10), (5, 9) })
        {
            value.Set(next);
            _time.Advance(TimeSpan.FromMilliseconds(pause));
        }

        settled.Dispose();
        _time.Advance(Second);
        Assert.That(settled.Calls, Is.EqualTo(expected));
    }

    [TestCase(0, 'a')]
    [TestCase(1, 'b')]
    [TestCase(2, 'c')]
    public async Task Next_skips_values(int skip, char expected)
    {
        var letter = Neuron.Write('a');
        var next = letter.NextAsync(skip);

        Array.ForEach(['b', 'c', 'd'], letter.Set);

        Assert.That(await next.Bounded(), Is.EqualTo(expected));
    }

    [Test]
    public async Task Until_waits_for_a_condition_or_times_out()
    {
        var found = Clock().UntilAsync(seconds => seconds > 5);
        var missed = Clock().UntilAsync(seconds => seconds > 50, 3 * Second, _time);

        _time.Advance(8 * Second);

        Assert.That(await found.Bounded(), Is.EqualTo(6));
        await Assert.ThatAsync(() => missed, Throws.TypeOf<TimeoutException>());
    }

    [Test]
    public async Task IsSync_tells_prompt_from_late_from_silent()
    {
        var late = Clock().Settle(time: _time).IsSyncAsync(time: _time);
        var silent = Neuron.When(After(Second, 1)).IsSyncAsync(time: _time);

        _time.Advance(TimeSpan.FromMilliseconds(10));
        Assert.That(await late.Bounded(), Is.False);
        _time.Advance(TimeSpan.FromMilliseconds(90));

        await Assert.ThatAsync(() => silent, Throws.TypeOf<TimeoutException>());
        Assert.That(await Neuron.When(After(Second, 1)).Init(0).IsSyncAsync(time: _time), Is.True);
    }

    [Test]
    public async Task Iter_yields_a_number_of_values_or_all()
    {
        var five = Clock().Iter(5).ToArrayAsync();
        var endless = Clock().Iter().TakeWhile(seconds => seconds < 7).CountAsync();

        _time.Advance(9 * Second);

        Assert.That(await five.Bounded(), Is.EqualTo(new[] { 0, 1, 2, 3, 4 }));
        Assert.That(await endless.Bounded(), Is.EqualTo(7));
    }

    private async Task<T> After<T>(TimeSpan delay, T result)
    {
        await Task.Delay(delay, _time);
        return result;
    }

    private Neuron<int> Clock() => Neuron.Create<int>(fire =>
    {
        var seconds = 0;
        fire(seconds);
        return _time.CreateTimer(_ => fire(++seconds), null, Second, Second).Dispose;
    });
}
