using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Holepunch;

/// <summary>How to open a <see cref="Corestore"/>.</summary>
public sealed record CorestoreOptions
{
    /// <summary>
    /// The secret from which all named cores derive; by default a random one, kept in the store. Two stores that both
    /// append under one primary key fork their cores.
    /// </summary>
    public Seed? PrimaryKey { get; init; }

    /// <summary>The clock for timeouts.</summary>
    public TimeProvider TimeProvider { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = TimeProvider.System;

    /// <summary>Where log messages go. Nowhere by default.</summary>
    public ILoggerFactory LoggerFactory { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = NullLoggerFactory.Instance;
}
