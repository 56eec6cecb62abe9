using System.Globalization;
using Jint;
using Jint.Native;
using Jint.Runtime;

namespace Holepunch.Scripting;

/// <summary>An engine with its globals and modules. Only its <see cref="SandboxThread"/> touches it.</summary>
internal sealed class Sandbox
{
    private readonly Realm _realm;
    private readonly EventLoop _loop;
    private readonly ValueCopier _values;

    public Sandbox(ModuleSource source, BareRuntimeOptions options)
    {
        var budget = new Budget(options.MemoryLimit);
        var linker = new EsModuleLinker(() => Modules!);
        var engine = new Engine(settings =>
        {
            settings.Constraint(budget).LimitMemory(options.MemoryLimit).LimitRecursion(options.RecursionLimit).EnableModules(linker).UseHostFactory(_ => linker);
            settings.Constraints.StackOverflowGuard = true;
            settings.Constraints.RegexTimeout = options.TimeLimit;
            settings.AgentCanSuspend = false;
            settings.Culture = CultureInfo.InvariantCulture;
        });
        _realm = new(engine, budget, options);
        _loop = new(_realm);
        _values = new(_realm);
        Modules = new(_realm, _loop, _values, options.HostModules is { } more ? source.Or(more) : source);
    }

    public ModuleRegistry Modules { get; }

    /// <summary>Does one call from the host. A <see cref="HolepunchException"/> leaves the sandbox usable, and no other does.</summary>
    public T Run<T>(Func<Sandbox, T> work, CancellationToken token)
    {
        _realm.Budget.Begin(token);
        try
        {
            var result = work(this);
            _loop.Settle();
            _realm.Budget.Check();
            return result;
        }
        catch (JavaScriptException error)
        {
            _realm.Budget.Check();
            throw _realm.ToException(error.Error);
        }
        finally
        {
            _loop.ForgetRejections();
        }
    }

    public JsValue RunToEnd(ModuleRecord module)
    {
        var exports = _loop.AsJob(() => Modules.Run(module));
        _loop.Await(module.Completion);
        return exports;
    }

    public string Get(JsValue exports, string name) => ResultOf(() => _realm.Helper("member", exports, name));

    public string Call(JsValue exports, string name, string arguments) => ResultOf(() => _realm.Helper("call", exports, name, _values.FromJson(arguments)));

    /// <summary>Returns the time until the next timer, or null if there is none.</summary>
    public TimeSpan? RunDueTimer()
    {
        if (_loop.UntilNextTimer == TimeSpan.Zero)
            _loop.RunNextTimer();
        return _loop.UntilNextTimer;
    }

    private string ResultOf(Func<JsValue> work) => _values.ToJson(_loop.Await(_loop.AsJob(work)));
}
