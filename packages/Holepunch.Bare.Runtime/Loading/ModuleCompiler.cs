using System.Text;
using System.Text.Json;
using Acornima;
using Holepunch.Modules;
using Jint;
using Jint.Native;
using Jint.Native.Object;
using Jint.Runtime;
using Jint.Runtime.Modules;

namespace Holepunch.Scripting;

/// <summary>Turns a module's text into something that the engine runs.</summary>
internal sealed class ModuleCompiler(ModuleRegistry modules)
{
    private Engine Engine => modules.Realm.Engine;

    private TimeSpan TimeLimit => modules.Realm.Options.TimeLimit;

    /// <summary>The function that a CommonJS module is the body of. It starts on the module's first line, so line numbers hold.</summary>
    public JsValue Script(ModuleRecord module)
    {
        var text = TextEncodings.OfSource(module.Content);
        var code = $"(function (require, module, exports, __filename, __dirname) {{{(text.StartsWith("#!", StringComparison.Ordinal) ? "//" : "")}{text}\n}})";
        var options = new ScriptPreparationOptions { ParsingOptions = new() { Tolerant = false, CompileRegex = false, RegexTimeout = TimeLimit } };
        return Engine.Evaluate(Parsed(module, () => Engine.PrepareScript(code, module.Key, options: options)));
    }

    public JsValue Json(ModuleRecord module)
    {
        var text = TextEncodings.OfSource(module.Content);
        try
        {
            // The engine's own error has no line.
            JsonDocument.Parse(text).Dispose();
        }
        catch (JsonException error)
        {
            throw SyntaxError(module, error.LineNumber + 1, "It is not valid JSON", error);
        }

        return modules.Realm.Helper("parse", text);
    }

    /// <summary>What <c>import</c> links to.</summary>
    public Module Linkable(ModuleRecord module)
    {
        if (module.Linked is null)
        {
            var code = module.Type == ModuleType.Module ? TextEncodings.OfSource(module.Content) : Facade(module);
            var options = new ModulePreparationOptions { ParsingOptions = new() { Tolerant = false, CompileRegex = false, RegexTimeout = TimeLimit } };
            module.Linked = ModuleFactory.BuildSourceTextModule(Engine, Parsed(module, () => Engine.PrepareModule(code, module.Key, options)));
        }

        return module.Linked;
    }

    private static T Parsed<T>(ModuleRecord module, Func<T> parse)
    {
        try
        {
            return parse();
        }
        catch (ScriptPreparationException error) when (error.InnerException is ParseErrorException flaw)
        {
            throw SyntaxError(module, flaw.LineNumber, flaw.Description, flaw);
        }
        catch (ScriptPreparationException error)
        {
            throw new HolepunchException(ModuleErrors.SyntaxError, $"'{module.Place.Url}' cannot be compiled. {error.InnerException?.Message}", error);
        }
    }

    private static HolepunchException SyntaxError(ModuleRecord module, long? line, string flaw, Exception cause) =>
        new(ModuleErrors.SyntaxError, $"Syntax error in '{module.Place.Url}', line {line}: {flaw}.", cause);

    /// <summary>An ES module that runs a module of another type in its turn, and exports what that does.</summary>
    private string Facade(ModuleRecord module)
    {
        var code = new StringBuilder("const all = import.meta.run(); export default Object(all) === all && 'default' in all ? all.default : all;");
        foreach (var (index, name) in ExportNames(module, []).Distinct().Where(name => name != "default").Index())
        {
            var quoted = JsonSerializer.Serialize(name);
            code.Append(null, $"const _{index} = all?.[{quoted}]; export {{ _{index} as {quoted} }};");
        }

        return code.ToString();
    }

    // Linking needs the names before any module runs, so those of code come from its text.
    private List<string> ExportNames(ModuleRecord module, HashSet<ModuleRecord> seen)
    {
        modules.Realm.Budget.Check();
        if (!seen.Add(module))
            return [];
        if (module.Type is not (ModuleType.Script or ModuleType.Module))
            return module.Type != ModuleType.Binary && modules.Run(module) is ObjectInstance exports ? [.. exports.GetOwnPropertyKeys(Types.String).Select(key => key.ToString())] : [];

        var (names, forwarded) = ExportScanner.Scan(TextEncodings.OfSource(module.Content), module.Type == ModuleType.Module);
        foreach (var specifier in forwarded)
        {
            try
            {
                names.AddRange(ExportNames(modules.Import(specifier, module.Place, module.Type == ModuleType.Module ? ImportKind.Import : ImportKind.Require), seen));
            }
            catch (HolepunchException error) when (error.Code is ModuleErrors.ModuleNotFound or BareRuntimeErrors.BuiltinNotFound or BareRuntimeErrors.UnsupportedAddon)
            {
                // The module may have a fallback. If it has none, running it gives the same error.
            }
        }

        return names;
    }
}
