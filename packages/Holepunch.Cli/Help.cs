using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;

namespace Holepunch.Cli;

/// <summary>A command whose help ends with an example.</summary>
internal sealed class ExampleCommand(string name, string description, string example) : Command(name, description)
{
    public string Example => example;
}

/// <summary>The usual help, and then examples: the command's own, or those of its subcommands.</summary>
internal sealed class HelpWithExamples : SynchronousCommandLineAction
{
    private readonly HelpAction _usual = new();

    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        var code = _usual.Invoke(parseResult);
        var command = parseResult.CommandResult.Command;
        var examples = command.Subcommands.Where(child => command is not RootCommand || child.Name is "demo" or "share" or "clone").Append(command).OfType<ExampleCommand>().ToList();
        Console.Out.WriteLine(examples.Count == 1 ? "Example:" : "Examples:");
        examples.ForEach(shown => Console.Out.WriteLine($"  holepunch {shown.Example}"));
        return code;
    }
}
