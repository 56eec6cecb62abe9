using System.CommandLine;
using System.Globalization;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Holepunch.Cli;

/// <summary>One run of a command: its checked flags, its output, and the token that a signal cancels.</summary>
internal sealed class Invocation : IDisposable
{
    private const string BootstrapVariable = "HOLEPUNCH_BOOTSTRAP";

    private readonly ParseResult _parsed;

    public Invocation(ParseResult parsed, CancellationToken token)
    {
        (_parsed, Token) = (parsed, token);
        Output = new(Get(CommonOptions.Json), Get(CommonOptions.Quiet), Get(CommonOptions.Verbose));
        Timeout = Get(CommonOptions.Timeout) is not { } text ? ReadOptions.Default.Timeout
            : double.TryParse(text, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var seconds) && seconds is >= 0.001 and <= 2_000_000 ? TimeSpan.FromSeconds(seconds)
            : throw new UsageException($"--timeout takes a positive number of seconds, such as 30, not '{text}'.");
        EncryptionKey = Get(CommonOptions.EncryptionKeyFile) is { } file ? KeyFile.Read(file) : null;
    }

    public CancellationToken Token { get; }

    public Output Output { get; }

    public ILoggerFactory LoggerFactory => Output.IsVerbose ? new LogLines(Output) : NullLoggerFactory.Instance;

    public TimeSpan Timeout { get; }

    public Seed? EncryptionKey { get; }

    public FetchOptions FetchOptions => new() { Timeout = Timeout, EncryptionKey = EncryptionKey };

    /// <summary>Whether <c>--bootstrap</c> stands without a value.</summary>
    public bool HasBareBootstrap => _parsed.GetResult(CommonOptions.Bootstrap) is { Tokens.Count: 0 };

    // A flag or variable that is there but empty must not fall through to the public network.
    public IReadOnlyList<BootstrapNode> Bootstrap => (HasBareBootstrap ? "" : Get(CommonOptions.Bootstrap) ?? Environment.GetEnvironmentVariable(BootstrapVariable))?.Trim() switch
    {
        null => BootstrapNode.PublicNetwork,
        "" => throw new UsageException($"--bootstrap and {BootstrapVariable} take host:port, or none."),
        var text when text.Equals("none", StringComparison.OrdinalIgnoreCase) => [],
        var text => Checked("--bootstrap", () => BootstrapNode.ParseList(text)),
    };

    public HyperswarmOptions SwarmOptions => new()
    {
        Dht = new() { Bootstrap = Bootstrap },
        DiscoverOnLan = Get(CommonOptions.Lan),
        RelayThrough = Get(CommonOptions.RelayThrough) is { } relay ? Checked("--relay-through", () => PublicKey.Parse(relay.Trim())) : null,
    };

    public static T Checked<T>(string flag, Func<T> parse)
    {
        try
        {
            return parse();
        }
        catch (Exception error) when (error is FormatException or ArgumentException)
        {
            throw new UsageException($"{flag}: {error.Message.TrimEnd('.')}.");
        }
    }

    public T? Get<T>(Option<T> option) => _parsed.GetValue(option);

    public T Get<T>(Argument<T> argument) => _parsed.GetRequiredValue(argument);

    public string? GetOptional(Argument<string?> argument) => _parsed.GetValue(argument);

    public string PathOf(Argument<string> argument) => Get(argument) is { Length: > 0 } path ? path : throw new UsageException($"The {argument.Name} is empty. Use . for the current folder.");

    public string StoreOr(Func<string> fallback) => Get(CommonOptions.Store) switch
    {
        null => fallback(),
        "" => throw new UsageException("--store takes a folder."),
        var path => path,
    };

    // A node gives up on its bootstrap nodes after a few seconds by itself, but --timeout may be shorter.
    public async Task<HolepunchNode> StartNodeAsync(Func<string> defaultStore, HyperswarmOptions? swarm = null)
    {
        var store = StoreOr(defaultStore);
        swarm ??= SwarmOptions;
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(Token);
        if (swarm is { Dht.Bootstrap.Count: > 0, DiscoverOnLan: false })
            limit.CancelAfter(Timeout);
        try
        {
            return await HolepunchNode.StartAsync(store, new() { Swarm = swarm, LoggerFactory = LoggerFactory }, limit.Token);
        }
        catch (OperationCanceledException) when (!Token.IsCancellationRequested)
        {
            throw new HolepunchException(
                DhtErrors.BootstrapUnreachable,
                $"No DHT node answered at {string.Join(", ", swarm.Dht.Bootstrap)} within {Timeout.TotalSeconds:0.###} s. Check the bootstrap address, or allow a longer --timeout.");
        }
    }

    /// <summary>Runs a read. If another holds the link's default store, this one does without.</summary>
    public async Task<int> WithCacheAsync(PearLink link, Func<HolepunchNode, Task> read)
    {
        DirectoryInfo? scratch = null;
        try
        {
            HolepunchNode node;
            try
            {
                node = await StartNodeAsync(() => DefaultStores.ForReading(link.Key!.Value));
            }
            catch (HolepunchException error) when (error.Code == HolepunchErrors.StorageLocked && Get(CommonOptions.Store) is null)
            {
                scratch = Directory.CreateTempSubdirectory("holepunch-");
                node = await StartNodeAsync(() => scratch.FullName);
            }

            await using (node)
                await read(node);
            return ExitCode.Done;
        }
        finally
        {
            scratch?.Delete(recursive: true);
        }
    }

    /// <summary>Tells a terminal why nothing happens yet.</summary>
    public async Task<T> WaitForPeersAsync<T>(Task<T> opening)
    {
        using var status = new ProgressDisplay(Output, "Looking for peers...");
        return await opening;
    }

    public async Task<int> RunUntilStoppedAsync()
    {
        await Task.Delay(System.Threading.Timeout.Infinite, Token);
        return ExitCode.Done;
    }

    public void Dispose() => Output.ClearStatus();
}
