using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace Holepunch.TestSupport;

/// <summary>Keeps every message of every level.</summary>
public sealed class RecordedLog : ILoggerFactory
{
    public ConcurrentQueue<(int Id, LogLevel Level, string Text)> Messages { get; } = new();

    public IEnumerable<int> Ids => Messages.Select(message => message.Id);

    public ILogger CreateLogger(string categoryName) => new Logger(this);

    public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

    public void Dispose() { }

    private sealed class Logger(RecordedLog log) : ILogger
    {
        public IDisposable BeginScope<TState>(TState state) => null;

        public bool IsEnabled(LogLevel logLevel) => true;

        public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception exception, Func<TState, Exception, string> formatter) =>
            log.Messages.Enqueue((eventId.Id, logLevel, $"{formatter(state, exception)} {exception?.Message}"));
    }
}
