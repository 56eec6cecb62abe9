using Acornima;
using Acornima.Ast;

namespace Holepunch.Modules;

/// <summary>A specifier in a module's source, with the attributes <c>type</c> and <c>imports</c>.</summary>
internal sealed record Import(string Specifier, ImportKind Kind, string? Type = null, string? ImportMap = null);

/// <summary>Finds the imports whose specifiers are string literals.</summary>
internal static class ImportScanner
{
    public static List<Import> Scan(string source, ModuleUrl url, ModuleType type)
    {
        try
        {
            return Parse(source, type == ModuleType.Module);
        }
        catch (ParseErrorException error)
        {
            try
            {
                // Packages ship files of the other kind for bundlers, and only running them tells whether that matters.
                return Parse(source, type != ModuleType.Module);
            }
            catch (ParseErrorException other)
            {
                var furthest = other.Error.Index > error.Error.Index ? other : error;
                var hint = url.Extension is ".ts" or ".cts" or ".mts" ? " Compile TypeScript to JavaScript first." : "";
                throw new HolepunchException(ModuleErrors.SyntaxError, $"Syntax error in '{url}', line {furthest.LineNumber}: {furthest.Description}.{hint}", furthest);
            }
        }
    }

    private static List<Import> Parse(string source, bool isModule)
    {
        var imports = new List<Import>();
        var parser = new Parser(new()
        {
            AllowReturnOutsideFunction = !isModule,
            AllowNewTargetOutsideFunction = !isModule,
            OnNode = (node, in _) =>
            {
                if (ImportOf(node) is { } import)
                    imports.Add(import);
            },
        });
        try
        {
            _ = isModule ? parser.ParseModule(source) : (Program)parser.ParseScript(source);
        }
        catch (InsufficientExecutionStackException error)
        {
            throw new HolepunchException(ModuleErrors.SyntaxError, "A module nests too deeply to be parsed.", error);
        }

        return imports;
    }

    private static Import? ImportOf(Node node) => node switch
    {
        ImportDeclaration declaration => Declared(declaration.Source, declaration.Attributes),
        ExportAllDeclaration declaration => Declared(declaration.Source, declaration.Attributes),
        ExportNamedDeclaration { Source: { } from } declaration => Declared(from, declaration.Attributes),
        ImportExpression { Source: StringLiteral from } import => Called(from, ImportKind.Import, import.Options),
        CallExpression call => ImportOf(NameOf(call.Callee), call.Arguments.Count > 0 ? call.Arguments[0] : null, call.Arguments.Count > 1 ? call.Arguments[1] : null),
        _ => null,
    };

    private static Import? ImportOf(string? callee, Expression? first, Expression? second)
    {
        if (callee is "require" or "module.require")
            return first is StringLiteral required ? Called(required, ImportKind.Require, second) : null;

        ImportKind? kind = callee switch
        {
            "require.resolve" => ImportKind.Require,
            "import.meta.resolve" => ImportKind.Import,
            "require.addon" or "require.addon.resolve" or "import.meta.addon" or "import.meta.addon.resolve" => ImportKind.Addon,
            "require.asset" or "import.meta.asset" => ImportKind.Asset,
            _ => null,
        };
        // The second argument is the parent, which is known only if it is the module itself.
        if (kind is null || (second is not null && NameOf(second) is not ("__filename" or "import.meta.url" or "import.meta.filename")))
            return null;

        return kind == ImportKind.Addon && first is null or StringLiteral { Value: "" } ? new(".", ImportKind.Addon) : first is StringLiteral literal ? new(literal.Value, kind.Value) : null;
    }

    private static string? NameOf(Expression expression, int depth = 2) => expression switch
    {
        Identifier identifier => identifier.Name,
        MetaProperty { Meta.Name: "import" } => "import.meta",
        MemberExpression { Computed: false, Property: Identifier member } access when depth > 0 && NameOf(access.Object, depth - 1) is ("module" or "require" or "require.addon" or "import.meta" or "import.meta.addon") and var owner =>
            $"{owner}.{member.Name}",
        _ => null,
    };

    private static Import Declared(StringLiteral from, NodeList<ImportAttribute> attributes)
    {
        return new(from.Value, ImportKind.Import, Attribute("type"), Attribute("imports"));

        string? Attribute(string name) => attributes.FirstOrDefault(attribute => KeyOf(attribute.Key) == name)?.Value.Value;
    }

    private static Import Called(StringLiteral from, ImportKind kind, Node? options)
    {
        var attributes = Property(options, "with");
        return new(from.Value, kind, (Property(attributes, "type") as StringLiteral)?.Value, (Property(attributes, "imports") as StringLiteral)?.Value);
    }

    private static Node? Property(Node? node, string name) => (node as ObjectExpression)?.Properties.OfType<Property>().FirstOrDefault(property => KeyOf(property.Key) == name)?.Value;

    private static string? KeyOf(Expression key) => (key as Identifier)?.Name ?? (key as StringLiteral)?.Value;
}
