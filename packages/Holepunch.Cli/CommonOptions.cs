using System.CommandLine;
using System.CommandLine.Help;

namespace Holepunch.Cli;

/// <summary>The flags that every command takes, and the arguments that several do.</summary>
internal static class CommonOptions
{
    public static Option<string> Store { get; } = Text("--store", "DIR", "Where data and keys live; by default under your data folder.");

    public static Option<string> Bootstrap { get; } = new("--bootstrap")
    {
        HelpName = "host:port[,...]|none",
        Description = "The DHT to join; by default HOLEPUNCH_BOOTSTRAP, or else the public network.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    public static Option<bool> Lan { get; } = Flag("--lan", "Also finds peers on the local network. With --bootstrap none, only there.");

    public static Option<string> RelayThrough { get; } = Text("--relay-through", "KEY", "A relay to fall back to when no direct connection comes about.");

    public static Option<string> EncryptionKeyFile { get; } = Text("--encryption-key-file", "FILE", "Encrypts blocks with the key in this file: 64 hex digits, or 32 bytes.");

    public static Option<string> Timeout { get; } = Text("--timeout", "SECONDS", "Gives up after this long with no peer or no progress; by default 60.");

    public static Option<bool> Json { get; } = Flag("--json", "Prints results as JSON, one object to a line.");

    public static Option<bool> Quiet { get; } = Flag("--quiet", "Prints only results and errors.");

    public static Option<bool> Verbose { get; } = Flag("--verbose", "Also prints each change, and what the network and the store are doing.");

    public static Argument<string> Link() => new("link") { Description = "A pear:// link, or a bare key." };

    public static Argument<string> Folder(string description) => new("folder") { Description = description };

    public static Option<string> Text(string name, string valueName, string description) => new(name) { HelpName = valueName, Description = description };

    public static Option<bool> Flag(string name, string description) => new(name) { Description = description, Arity = ArgumentArity.Zero };

    public static void AddTo(RootCommand root)
    {
        foreach (var option in (Option[])[Store, Bootstrap, Lan, RelayThrough, EncryptionKeyFile, Timeout, Json, Quiet, Verbose])
        {
            option.Recursive = true;
            root.Options.Add(option);
        }

        root.Options.OfType<HelpOption>().Single().Action = new HelpWithExamples();
    }

    /// <summary>Makes a command whose help ends with an example.</summary>
    public static Command Command(string name, string description, string example, IEnumerable<Symbol> symbols, Func<Invocation, Task<int>> run)
    {
        var command = new ExampleCommand(name, description, example);
        foreach (var symbol in symbols)
        {
            if (symbol is Argument argument)
                command.Arguments.Add(argument);
            else
                command.Options.Add((Option)symbol);
        }

        command.SetAction(async (parsed, token) =>
        {
            using var invocation = new Invocation(parsed, token);
            return await run(invocation);
        });
        return command;
    }
}
