using Microsoft.Extensions.Logging;

namespace Holepunch.Cli;

/// <summary>Prints the libraries' log messages, one to a line: warnings, or with <c>--verbose</c> all but traces. Of ASP.NET Core's, only errors in handling a request matter.</summary>
internal sealed class LogLines(Output output) : ILoggerFactory
{
    public ILogger CreateLogger(string categoryName) => new Logger(
        output,
        categoryName[(categoryName.LastIndexOf('.') + 1)..],
        categoryName.StartsWith("Holepunch", StringComparison.Ordinal) ? (output.IsVerbose ? LogLevel.Debug : LogLevel.Warning)
        : categoryName == "Microsoft.AspNetCore.Server.Kestrel" ? LogLevel.Error
        : LogLevel.None);

    public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

    public void Dispose()
    {
    }

    private sealed class Logger(Output output, string source, LogLevel lowest) : ILogger
    {
        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => logLevel >= lowest && logLevel != LogLevel.None;

        public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
        {
            if (!IsEnabled(logLevel))
                return;

            var text = exception is null ? formatter(state, null) : $"{formatter(state, exception)} {exception.Message}";
            output.Say(output.IsVerbose ? $"{DateTime.Now:HH:mm:ss.fff} {logLevel.ToString().ToLowerInvariant()} {source}[{eventId.Id}] {text}" : text);
        }
    }
}
