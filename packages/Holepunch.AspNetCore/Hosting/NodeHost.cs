using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;

namespace Holepunch.AspNetCore;

/// <summary>Owns the app's node. It uses the outermost steps of the host's lifecycle, so that requests and other services never see it absent.</summary>
internal sealed class NodeHost : IHostedLifecycleService, IAsyncDisposable
{
    private readonly IOptions<HolepunchOptions> _options;
    private readonly ILogger _logger;
    private readonly CancellationTokenSource _stopping = new();
    private readonly Lazy<Task<HolepunchNode>> _node;
    private readonly Lazy<Task> _disposal;

    public NodeHost(IOptions<HolepunchOptions> options, IHostEnvironment environment, ILoggerFactory loggers)
    {
        (_options, _logger) = (options, loggers.CreateLogger(WebLog.Category));
        _node = new(() => StartNodeAsync(environment.ContentRootPath, loggers));
        _disposal = new(StopNodeAsync);
    }

    /// <summary>Null before the node has started, and once it is stopping.</summary>
    public HolepunchNode? Running => _node is { IsValueCreated: true, Value: { IsCompletedSuccessfully: true } started } && !_stopping.IsCancellationRequested ? started.Result : null;

    public bool JoinsDht => _options.Value.Node.Swarm.Dht is { Bootstrap.Count: > 0 } or { KnownNodes.Count: > 0 };

    public CancellationToken Stopping => _stopping.Token;

    public static NodeHost In(IServiceProvider services) =>
        services.GetService<NodeHost>() ?? throw new InvalidOperationException("The app has no Holepunch node. Call builder.Services.AddHolepunch().");

    public Task<HolepunchNode> GetNodeAsync() => _node.Value;

    public Task StartingAsync(CancellationToken cancellationToken) => GetNodeAsync().WaitAsync(cancellationToken);

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    // A slow client may have used up the host's time to stop, and the store must close all the same.
    public Task StoppedAsync(CancellationToken cancellationToken) => _disposal.Value;

    public ValueTask DisposeAsync() => new(_disposal.Value);

    private async Task<HolepunchNode> StartNodeAsync(string contentRoot, ILoggerFactory loggers)
    {
        var options = _options.Value;
        var nodeOptions = options.Node.LoggerFactory is NullLoggerFactory ? options.Node with { LoggerFactory = loggers } : options.Node;
        _stopping.Token.ThrowIfCancellationRequested();
        var node = await HolepunchNode.StartAsync(Path.Combine(contentRoot, options.StorePath!), nodeOptions, _stopping.Token).ConfigureAwait(false);
        _logger.NodeStarted(node.StorePath);
        return node;
    }

    private async Task StopNodeAsync()
    {
        await _stopping.CancelAsync().ConfigureAwait(false);
        if (!_node.IsValueCreated)
            return;

        await ((Task)_node.Value).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (!_node.Value.IsCompletedSuccessfully)
            return;

        await (await _node.Value.ConfigureAwait(false)).DisposeAsync().ConfigureAwait(false);
        _logger.NodeStopped();
    }
}
