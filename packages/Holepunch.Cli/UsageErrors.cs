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
        var command = parsed.CommandResult.Command;
        var cause = parsed.Action is HelpWithExamples ? null
            : UnknownFlag(parsed) is { } flag ? $"There is no flag {flag}."
            : parsed.Action is not ParseErrorAction ? null
            : command.Subcommands.Count > 0 && parsed.UnmatchedTokens is [var word, ..] ? $"There is no command '{word}'."
            : command.Subcommands.Count > 0 && parsed.Errors.All(error => error.SymbolResult is CommandResult) ? "Name a command."
            : parsed.Errors[0].SymbolResult is ArgumentResult { Tokens.Count: 0, Parent: CommandResult } missing ? $"The <{missing.Argument.Name}> is missing."
            : parsed.Errors[0].SymbolResult is OptionResult { Tokens: [var given], Option: var number } && (number.ValueType == typeof(int) || number.ValueType == typeof(int?)) ? $"{number.Name} takes a whole number, not '{given.Value}'."
            : parsed.Errors[0].Message;
        return cause is null ? null : $"{cause} See '{string.Join(' ', PathOf(parsed.CommandResult))} --help'.";
    }

    // The parser takes an unknown flag for an argument, so that 'clone <link> --froce' would fill a folder of that name.
    private static string? UnknownFlag(ParseResult parsed)
    {
        var arguments = parsed.CommandResult.Children.OfType<ArgumentResult>().SelectMany(argument => argument.Tokens).Select(token => token.Value).Concat(parsed.UnmatchedTokens).ToList();
        return parsed.Tokens.TakeWhile(token => token.Type != TokenType.DoubleDash).FirstOrDefault(token => token.Value is ['-', '-' or (>= 'a' and <= 'z'), ..] && arguments.Contains(token.Value))?.Value.Split('=')[0];
    }

    private static IEnumerable<string> PathOf(SymbolResult? result) => result is CommandResult command ? PathOf(command.Parent).Append(command.Command.Name) : [];
}
