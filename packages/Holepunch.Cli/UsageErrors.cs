using System.CommandLine;
using System.CommandLine.Invocation;
using System.CommandLine.Parsing;

namespace Holepunch.Cli;

/// <summary>Says in one line what is wrong with a command line.</summary>
internal static class UsageErrors
{
    /// <summary>Null if it can be run.</summary>
    public static string? Find(ParseResult parsed)
    {
        var cause = parsed.Action is HelpWithExamples ? null
            : UnknownFlag(parsed) is { } unknown ? $"There is no flag {unknown}."
            : FlagWithoutValue(parsed) is { } empty ? $"{empty} needs a value."
            : parsed.Action is ParseErrorAction ? Describe(parsed)
            : null;
        return cause is null ? null : $"{cause} See '{string.Join(' ', Commands(parsed.CommandResult).Select(result => result.Command.Name))} --help'.";
    }

    private static string Describe(ParseResult parsed) => (parsed.CommandResult.Command.Subcommands.Count, parsed.UnmatchedTokens, parsed.Errors[0].SymbolResult) switch
    {
        ( > 0, [var word, ..], _) => $"There is no command '{word}'.",
        ( > 0, _, CommandResult) => "Name a command.",
        (_, [var word, ..], _) => $"'{word}' is one argument too many. Put a name with spaces in quotes.",
        (_, _, ArgumentResult { Tokens.Count: 0, Parent: CommandResult } missing) => $"The <{missing.Argument.Name}> is missing.",
        (_, _, OptionResult { Tokens: [var given], Option: Option<int> or Option<int?> } number) => $"{number.Option.Name} takes a whole number, not '{given.Value}'.",
        _ => parsed.Errors[0].Message,
    };

    // The parser takes the next flag for the value, so that '--store --json' would make a store of that name.
    private static string? FlagWithoutValue(ParseResult parsed)
    {
        var flags = Commands(parsed.CommandResult).SelectMany(result => result.Command.Options).Select(option => option.Name);
        return Commands(parsed.CommandResult).SelectMany(result => result.Children).OfType<OptionResult>().FirstOrDefault(result =>
            result is { Implicit: false, Option.Arity.MinimumNumberOfValues: > 0, Tokens.Count: 0 } || result.Tokens.Any(token => flags.Contains(token.Value)))?.Option.Name;
    }

    // The parser takes an unknown flag for an argument, so that 'clone <link> --froce' would fill a folder of that name.
    private static string? UnknownFlag(ParseResult parsed)
    {
        var arguments = parsed.CommandResult.Children.OfType<ArgumentResult>().SelectMany(argument => argument.Tokens).Select(token => token.Value).Concat(parsed.UnmatchedTokens).ToList();
        return parsed.Tokens.TakeWhile(token => token.Type != TokenType.DoubleDash).FirstOrDefault(token => token.Value is ['-', '-' or (>= 'a' and <= 'z'), ..] && arguments.Contains(token.Value))?.Value.Split('=')[0];
    }

    private static IEnumerable<CommandResult> Commands(SymbolResult? result) => result is CommandResult command ? Commands(command.Parent).Append(command) : [];
}
