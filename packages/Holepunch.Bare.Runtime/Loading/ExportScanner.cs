using Acornima;
using Acornima.Ast;

namespace Holepunch.Scripting;

/// <summary>Finds the names that a module exports, and the modules whose exports it passes on.</summary>
internal sealed class ExportScanner
{
    private readonly List<string> _names = [];
    private readonly List<string> _forwarded = [];

    public static (List<string> Names, List<string> Forwarded) Scan(string source, bool isEsModule)
    {
        var scanner = new ExportScanner();
        try
        {
            if (isEsModule)
                new Parser().ParseModule(source).Body.ToList().ForEach(scanner.VisitEsModule);
            else
                new Parser(new() { AllowReturnOutsideFunction = true, OnNode = (node, in _) => scanner.VisitScript(node) }).ParseScript(source);
        }
        catch (ParseErrorException)
        {
            // Compiling the module reports it.
        }

        return (scanner._names, scanner._forwarded);
    }

    private static bool IsExports(Node node) => node is Identifier { Name: "exports" } || (node is MemberExpression { Object: Identifier { Name: "module" } } member && NameOf(member) == "exports");

    private static string? NameOf(MemberExpression member) => NameOf(member.Property, member.Computed);

    private static string? NameOf(Expression key, bool computed) => key is StringLiteral literal ? literal.Value : computed ? null : (key as Identifier)?.Name;

    private static IEnumerable<string> NamesDeclared(Node? node) => node switch
    {
        Identifier identifier => [identifier.Name],
        StringLiteral literal => [literal.Value],
        ExportSpecifier specifier => NamesDeclared(specifier.Exported),
        FunctionDeclaration function => NamesDeclared(function.Id),
        ClassDeclaration type => NamesDeclared(type.Id),
        VariableDeclarator variable => NamesDeclared(variable.Id),
        AssignmentPattern withDefault => NamesDeclared(withDefault.Left),
        Property property => NamesDeclared(property.Value),
        VariableDeclaration or ObjectPattern or ArrayPattern or RestElement => node.ChildNodes.SelectMany(NamesDeclared),
        _ => [],
    };

    private void VisitEsModule(Statement statement)
    {
        if (statement is ExportNamedDeclaration export)
            _names.AddRange(export.Specifiers.Append<Node?>(export.Declaration).SelectMany(NamesDeclared));
        else if (statement is ExportAllDeclaration { Exported: { } name })
            _names.AddRange(NamesDeclared(name));
        else if (statement is ExportAllDeclaration all)
            _forwarded.Add(all.Source.Value);
    }

    private void VisitScript(Node node)
    {
        switch (node)
        {
            case AssignmentExpression assignment when IsExports(assignment.Left):
                TakeAll(assignment.Right);
                break;
            case AssignmentExpression { Left: MemberExpression member } when IsExports(member.Object) && NameOf(member) is { } name:
                _names.Add(name);
                break;
            case CallExpression { Callee: MemberExpression method, Arguments: [var target, StringLiteral name, _] } when NameOf(method) == "defineProperty" && IsExports(target):
                _names.Add(name.Value);
                break;
            // What TypeScript compiles export * to.
            case CallExpression { Arguments: [var first, ..] } call when (call.Callee is MemberExpression helper ? NameOf(helper) : NameOf(call.Callee, false)) is "__export" or "__exportStar":
                TakeAll(first);
                break;
        }
    }

    private void TakeAll(Node value)
    {
        if (value is CallExpression { Callee: Identifier { Name: "require" }, Arguments: [StringLiteral specifier] })
            _forwarded.Add(specifier.Value);

        foreach (var member in (value as ObjectExpression)?.Properties ?? default)
        {
            if (member is SpreadElement spread)
                TakeAll(spread.Argument);
            else if (member is Property property && NameOf(property.Key, property.Computed) is { } name)
                _names.Add(name);
        }
    }
}
