using System.Reactive.Linq;
using System.Reactive.Subjects;
using Microsoft.Extensions.Time.Testing;

namespace Holepunch.Tests;

public class NeuronRuleTests
{
    [Test]
    public async Task A_slow_result_never_overwrites_a_newer_one()
    {
        TaskCompletionSource<string>[] results = [new(), new(), new()];
        var tokens = new List<CancellationToken>();
        var id = Neuron.Write(0);
        var seen = Recording.Of(id.Mute((index, token) => { tokens.Add(token); return results[index].Task; }));
        id.Set(1);
        id.Set(2);

        results[1].SetResult("newer");
        await seen.CallsAsync(1);
        Assert.That(tokens.Select(token => token.IsCancellationRequested), Is.EqualTo(new[] { true, false, false }));
        results[0].SetResult("older");
        results[2].SetResult("newest");

        Assert.That(await seen.CallsAsync(2), Is.EqualTo(new[] { "newer", "newest" }));
    }

    [Test]
    public void A_value_set_inside_a_callback_comes_after_it_and_in_order_for_all()
    {
        var (value, log) = (Neuron.Write(0), new List<string>());
        value.Subscribe(number =>
        {
            log.Add($"in {number}");
            if (number == 1)
                value.Set(2);
            log.Add($"out {number}");
        });
        var other = Recording.Of(value);

        value.Set(1);

        Assert.That(string.Join(", ", log), Is.EqualTo("in 0, out 0, in 1, out 1, in 2, out 2"));
        Assert.That(other.Calls, Is.EqualTo(new[] { 0, 1, 2 }));
    }

    [Test]
    public void A_callback_may_subscribe_and_unsubscribe()
    {
        var value = Neuron.Write(0);
        Recording removed = null, added = null;
        IDisposable own = null;
        own = value.Subscribe(number =>
        {
            if (number == 0)
                return;
            removed.Dispose();
            own.Dispose();
            added = Recording.Of(value);
        });
        removed = Recording.Of(value);

        value.Set(1);
        value.Set(2);

        Assert.That(new[] { removed.Calls, added.Calls }, Is.EqualTo(new[] { new[] { 0 }, [1, 2] }));
    }

    [Test]
    public void An_error_takes_the_place_of_one_value()
    {
        var value = Neuron.Write(1);
        var seen = Recording.Of(value.Mute(number => number > 0 ? number : throw new FormatException("bad")).Gate().Memo());

        value.Set(0);
        value.Set(1);

        Assert.That(seen.Calls, Is.EqualTo(new object[] { 1, "bad", 1 }));
    }

    [Test]
    public void An_unhandled_error_reaches_the_setter_after_every_subscriber_has_the_value()
    {
        var value = Neuron.Write(1);
        value.Mute(number => 1 / number).Subscribe(_ => { });
        var other = Recording.Of(value);

        Assert.That(() => value.Set(0), Throws.TypeOf<DivideByZeroException>());
        Assert.That(() => value.Subscribe(_ => throw new FormatException()), Throws.TypeOf<FormatException>());
        value.Set(2);

        Assert.That(other.Calls, Is.EqualTo(new[] { 1, 0, 2 }));
    }

    [Test]
    public void A_subscriber_that_throws_on_a_timer_stays_subscribed()
    {
        var (time, value, seen) = (new FakeTimeProvider(), Neuron.Write(1), new List<int>());
        value.Settle(time: time).Subscribe(number => { seen.Add(number); throw new FormatException(); });

        time.Advance(TimeSpan.FromSeconds(1));
        value.Set(2);
        time.Advance(TimeSpan.FromSeconds(1));

        Assert.That(seen, Is.EqualTo(new[] { 1, 2 }));
    }

    [Test]
    public async Task Several_threads_lose_no_update_and_calls_never_overlap()
    {
        WritableNeuron<int> left = Neuron.Write(0), right = Neuron.Write(0);
        var (sums, inside, overlaps) = (new List<int>(), 0, 0);
        var sum = Neuron.Combine(left, right).Mute(pair => pair.First + pair.Second).Memo();
        sum.Subscribe(value =>
        {
            overlaps += Interlocked.Increment(ref inside) - 1;
            sums.Add(value);
            Interlocked.Decrement(ref inside);
        });

        await Task.WhenAll(Enumerable.Range(0, 4).Select(thread => Task.Run(() =>
        {
            for (var step = 0; step < 2000; step++)
            {
                (thread % 2 == 0 ? left : right).Update(count => count + 1);
                _ = sum.Get();
            }
        }))).Bounded();

        Assert.That(overlaps, Is.Zero);
        Assert.That(sums, Is.EqualTo(Enumerable.Range(0, 8001)));
    }

    [Test]
    public async Task Unsubscribing_waits_for_a_call_on_another_thread()
    {
        var (value, log) = (Neuron.Write(0), new System.Collections.Concurrent.ConcurrentQueue<string>());
        var entered = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var subscription = value.Subscribe(number =>
        {
            if (number == 0)
                return;
            entered.SetResult();
            Thread.Sleep(50);
            log.Enqueue($"called {number}");
        });
        var setting = Task.Run(() => value.Set(1));
        await entered.Task.Bounded();

        subscription.Dispose();
        log.Enqueue("unsubscribed");
        value.Set(2);
        await setting.Bounded();

        Assert.That(log, Is.EqualTo(new[] { "called 1", "unsubscribed" }));
    }

    [Test]
    public void Neurons_and_observables_convert_both_ways()
    {
        using var subject = new Subject<int>();
        var neuron = subject.ToNeuron(1);
        var evens = new List<int>();
        var subscription = neuron.ToObservable().Where(number => number % 2 == 0).Subscribe(evens.Add);

        Assert.That(neuron.Get(), Is.EqualTo(1));
        Array.ForEach([2, 3, 4], subject.OnNext);
        Assert.That(neuron.Get(), Is.EqualTo(4));
        subscription.Dispose();

        Assert.That(evens, Is.EqualTo(new[] { 2, 4 }));
        Assert.That(subject.HasObservers, Is.False);
        Assert.That(() => Observable.Throw<int>(new FormatException()).ToNeuron(0).ToObservable().Subscribe(_ => { }), Throws.TypeOf<FormatException>());
    }

    [Test]
    public void A_binding_raises_changes_on_its_context_and_writes_back()
    {
        var (context, number, raised) = (new QueueingContext(), Neuron.Write(1), new List<string>());
        using var input = number.ToBinding(context);
        using var output = number.Mute(value => 10 / value).ToBinding(context);
        output.PropertyChanged += (_, change) => raised.Add(change.PropertyName);

        input.Value = 0;
        Assert.That((output.Value, output.Error is DivideByZeroException, raised.Count), Is.EqualTo((10, true, 0)));
        input.Value = 5;
        context.Posted.ForEach(action => action());

        Assert.That((output.Value, output.Error), Is.EqualTo((2, (Exception)null)));
        Assert.That(raised, Is.EqualTo(new[] { "Error", "Value", "Error" }));
        Assert.That(() => output.Value = 1, Throws.InvalidOperationException);
    }

    private sealed class QueueingContext : SynchronizationContext
    {
        public List<Action> Posted { get; } = [];

        public override void Post(SendOrPostCallback d, object state) => Posted.Add(() => d(state));
    }
}
