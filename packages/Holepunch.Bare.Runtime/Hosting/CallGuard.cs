using Jint.Native;
using Jint.Native.Object;
using Jint.Runtime.Interop;

namespace Holepunch.Scripting;

/// <summary>Checks the budget before a built-in method runs, which the engine does only for functions written in JavaScript.</summary>
internal sealed class CallGuard(Budget budget) : ProxyHandler
{
    public override JsValue? Apply(ObjectInstance target, JsValue thisObject, JsValue[] arguments)
    {
        budget.Check();
        return null;
    }
}
