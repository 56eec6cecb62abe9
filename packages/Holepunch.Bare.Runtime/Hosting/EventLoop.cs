using System.Diagnostics;
using Jint;
using Jint.Native;
using Jint.Native.Promise;
using Jint.Runtime;
using EsModule = Jint.Runtime.Modules.Module;

namespace Holepunch.Scripting;

/// <summary>Timers, promise jobs, and the rejections that nobody has handled.</summary>
internal sealed class EventLoop
{
    private readonly Realm _realm;
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly PriorityQueue<long, (TimeSpan Rank, long Id, TimeSpan Due)> _schedule = new();
    private readonly Dictionary<long, Timer> _timers = [];
    private readonly Dictionary<JsValue, JsValue> _rejections = new(ReferenceEqualityComparer.Instance);
    private readonly HashSet<EsModule> _imported = new(ReferenceEqualityComparer.Instance);
    private long _lastId;
    private TimeSpan? _turnStart;

    private sealed record Timer(JsValue Callback, JsValue[] Arguments, TimeSpan? Period);

    public EventLoop(Realm realm)
    {
        _realm = realm;
        var global = realm.Engine.Global;
        global["setTimeout"] = realm.Function(arguments => Start(arguments.At(0), arguments.At(1), arguments.Skip(2), repeats: false));
        global["setInterval"] = realm.Function(arguments => Start(arguments.At(0), arguments.At(1), arguments.Skip(2), repeats: true));
        global["setImmediate"] = realm.Function(arguments => Start(arguments.At(0), 0, arguments.Skip(1), repeats: false));
        global["clearTimeout"] = global["clearInterval"] = global["clearImmediate"] = realm.Procedure(arguments => _timers.Remove((long)TypeConverter.ToNumber(arguments.At(0))));
        realm.Engine.Advanced.PromiseRejectionTracker += (_, change) =>
        {
            if (change.Operation == PromiseRejectionOperation.Reject)
                _rejections[change.Promise] = change.Value ?? JsValue.Undefined;
            else
                _rejections.Remove(change.Promise);
        };
    }

    public TimeSpan? UntilNextTimer
    {
        get
        {
            while (_schedule.TryPeek(out var id, out var next))
            {
                if (_timers.ContainsKey(id))
                    return TimeSpan.FromMilliseconds(Math.Max(0, Math.Ceiling((next.Due - _clock.Elapsed).TotalMilliseconds)));
                _schedule.Dequeue();
            }

            return null;
        }
    }

    /// <summary>Runs jobs and timers until a promise settles. Any other value is its own result.</summary>
    public JsValue Await(JsValue promise)
    {
        var watch = _realm.Helper("watch", promise);
        for (Settle(); watch.Get("state").IsUndefined(); RunNextTimer())
        {
            var wait = UntilNextTimer ?? throw new HolepunchException(BareRuntimeErrors.ScriptError, "The code waits for a promise that nothing is left to settle.");
            _realm.Budget.Token.WaitHandle.WaitOne(wait);
            _realm.Budget.Check();
        }

        return ResultOf(watch);
    }

    public void RunNextTimer()
    {
        var id = _schedule.Dequeue();
        var timer = _timers[id];
        if (timer.Period is { } period)
            Schedule(id, period);
        else
            _timers.Remove(id);
        AsJob(() => _realm.Helper("apply", [timer.Callback, .. timer.Arguments]));
        Settle();
    }

    /// <summary>Runs code as a job, and then the jobs that it queued. Outside a job the engine would run them early, at the next <c>require</c>.</summary>
    public JsValue AsJob(Func<JsValue> work)
    {
        var watch = _realm.Helper("job", _realm.Function(_ => work()));
        _realm.Engine.Advanced.ProcessTasks();
        return ResultOf(watch);
    }

    /// <summary>Notes the module of an <c>import()</c>. If it throws, the engine passes that on, but leaves a promise of its own unhandled.</summary>
    public void NoteDynamicImport(EsModule module) => _imported.Add(module);

    /// <summary>Runs the jobs that are ready. A rejection that is then still unhandled is an error.</summary>
    public void Settle()
    {
        _realm.Engine.Advanced.ProcessTasks();
        foreach (var module in _imported.ToList().TakeWhile(_ => _rejections.Count > 0))
        {
            try
            {
                TakeRejection(module.Evaluate());
            }
            catch (InvalidOperationException)
            {
                // It failed to link, so it has no promise.
            }
        }

        _imported.Clear();
        _turnStart = null;
        if (_rejections.Count > 0)
            throw new JavaScriptException(_rejections.First().Value);
    }

    /// <summary>Why a promise was just rejected, which the caller now handles; null if it was not.</summary>
    public JsValue? TakeRejection(JsValue promise) => _rejections.Remove(promise, out var reason) ? reason : null;

    public void ForgetRejections() => _rejections.Clear();

    private static JsValue ResultOf(JsValue watch) => watch.Get("state") == "fulfilled" ? watch.Get("value") : throw new JavaScriptException(watch.Get("value"));

    private long Start(JsValue callback, JsValue milliseconds, JsValue[] arguments, bool repeats)
    {
        var delay = TimeSpan.FromMilliseconds(TypeConverter.ToNumber(milliseconds) is > 0 and < int.MaxValue and var given ? given : 0);
        _timers[++_lastId] = new(callback, arguments, repeats ? delay : null);
        Schedule(_lastId, delay);
        return _lastId;
    }

    /// <summary>Timers of one turn rank by their delays alone, so that their order does not depend on how fast the code between them ran.</summary>
    private void Schedule(long id, TimeSpan delay) => _schedule.Enqueue(id, ((_turnStart ??= _clock.Elapsed) + delay, id, _clock.Elapsed + delay));
}
