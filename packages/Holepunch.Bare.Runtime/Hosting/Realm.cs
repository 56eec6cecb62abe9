using System.Runtime.CompilerServices;
using Jint;
using Jint.Native;
using Jint.Native.Object;
using Jint.Runtime;
using Jint.Runtime.Interop;

namespace Holepunch.Scripting;

/// <summary>An engine with the globals of Scripts/ in place, and the ways in which functions and errors cross into it.</summary>
internal sealed class Realm
{
    private const int MaxErrorLength = 2000;

    private readonly ConditionalWeakTable<JsValue, HolepunchException> _ownErrors = [];
    private readonly JsValue _helpers;

    public Realm(Engine engine, Budget budget, BareRuntimeOptions options)
    {
        (Engine, Budget, Options) = (engine, budget, options);
        var guard = new CallGuard(budget);
        var natives = new JsObject(engine)
        {
            ["host"] = options.Resolution.Hosts[0],
            ["encode"] = Function(arguments => engine.Intrinsics.ArrayBuffer.Construct(TextEncodings.Encode(arguments.At(0).ToString(), arguments.At(1).ToString()))),
            ["decode"] = Function(arguments => TextEncodings.Decode(arguments.At(0).IsUint8Array() ? arguments[0].AsUint8Array() : [], arguments.At(1).ToString())),
            ["guard"] = Function(arguments => engine.Advanced.CreateProxy(arguments[0].AsObject(), guard)),
            ["reserve"] = Procedure(arguments => budget.Reserve(TypeConverter.ToNumber(arguments.At(0)))),
            ["print"] = Procedure(arguments => options.Console?.Invoke(arguments.At(0).ToString(), arguments.At(1).ToString())),
        };
        Install("guards.js", natives);
        Install("buffer.js", natives);
        Install("globals.js", natives);
        _helpers = Install("helpers.js", natives);
    }

    public Engine Engine { get; }

    public Budget Budget { get; }

    public BareRuntimeOptions Options { get; }

    /// <summary>Calls a function of helpers.js.</summary>
    public JsValue Helper(string name, params JsValue[] arguments) => _helpers.Get(name).Call(arguments);

    public ObjectInstance Function(Func<JsValue[], JsValue> body) => new ClrFunction(Engine, "", (_, arguments) => Catchable(() => body(arguments)));

    public ObjectInstance Procedure(Action<JsValue[]> body) => Function(arguments =>
    {
        body(arguments);
        return JsValue.Undefined;
    });

    /// <summary>Turns our errors into ones that JavaScript can catch, as around an optional <c>require</c>.</summary>
    public T Catchable<T>(Func<T> work)
    {
        Budget.Check();
        HolepunchException failure;
        try
        {
            return work();
        }
        catch (HolepunchException error)
        {
            failure = error;
        }

        var thrown = Helper("error", failure.Code, failure.Message);
        _ownErrors.Add(thrown, failure);
        throw new JavaScriptException(thrown);
    }

    public HolepunchException ToException(JsValue error)
    {
        if (_ownErrors.TryGetValue(error, out var own))
            return own;

        var text = Helper("describe", error).ToString();
        var code = text.StartsWith("RangeError: Maximum call stack", StringComparison.Ordinal) ? BareRuntimeErrors.RecursionLimit : BareRuntimeErrors.ScriptError;
        return new(code, text.Length > MaxErrorLength ? text[..MaxErrorLength] + "..." : text);
    }

    private JsValue Install(string script, JsValue natives)
    {
        using var reader = new StreamReader(typeof(Realm).Assembly.GetManifestResourceStream(script)!);
        return Engine.Evaluate($"(function (natives) {{ 'use strict'; {reader.ReadToEnd()} }})", $"runtime:{script}").Call(natives);
    }
}
