using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Holepunch;

/// <summary>Which core to open, and how. With no key, key pair or manifest, a new writable core is made.</summary>
public sealed record HypercoreOptions
{
    /// <summary>The core's key. Alone, it opens someone else's core, or ours if the store holds its secret.</summary>
    public CoreKey? Key { get; init; }

    /// <summary>Opens a core that is already stored, without knowing its key.</summary>
    public Topic? DiscoveryKey { get; init; }

    /// <summary>The signer, which makes the core writable. It is kept in the store.</summary>
    public KeyPair? KeyPair { get; init; }

    /// <summary>Who may sign; by default <see cref="KeyPair"/> alone.</summary>
    public Manifest? Manifest { get; init; }

    /// <summary>Makes a core whose key is the signer's public key, as Corestore 6 does, instead of the hash of a manifest.</summary>
    public bool Compat { get; init; }

    /// <summary>Encrypts blocks, so that peers without this key can store and serve the core but not read it.</summary>
    public Seed? EncryptionKey { get; init; }

    /// <summary>Another block encryption, used if there is no <see cref="EncryptionKey"/>.</summary>
    public BlockEncryption? Encryption { get; init; }

    /// <summary>Whether to follow the writer to a new fork. While any session says no, the stored history stays.</summary>
    public bool AllowForks { get; init; } = true;

    /// <summary>Refuses writes through this session even if the secret is here.</summary>
    public bool ReadOnly { get; init; }

    /// <summary>Only serves: a channel closes when every session at both of its ends is passive.</summary>
    public bool Passive { get; init; }

    /// <summary>The defaults for reads through this session.</summary>
    public ReadOptions ReadOptions { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = ReadOptions.Default;

    /// <summary>The clock for timeouts. The first session of a core sets it for all.</summary>
    public TimeProvider TimeProvider { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = TimeProvider.System;

    /// <summary>Where log messages go; nowhere by default. The first session of a core sets it for all.</summary>
    public ILoggerFactory LoggerFactory { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = NullLoggerFactory.Instance;
}
