using Microsoft.Extensions.Logging;

namespace Holepunch.AspNetCore;

/// <summary>The drive behind a link, for as long as the app runs. The node closes what this opens.</summary>
internal sealed class LinkedDrive
{
    private static readonly TimeSpan LongestGrace = TimeSpan.FromSeconds(3);

    private readonly Lock _gate = new();
    private readonly NodeHost _host;
    private readonly PearLink _link;
    private readonly HyperdriveEndpointOptions _options;
    private readonly ILogger _logger;
    private readonly Lazy<Task<Hyperdrive>> _stored;
    private Task<Hyperdrive>? _opening;
    private Task? _grace;

    public LinkedDrive(NodeHost host, PearLink link, HyperdriveEndpointOptions options, ILogger logger)
    {
        (_host, _link, _options, _logger) = (host, link, options, logger);
        _stored = new(OpenStoredAsync);
    }

    /// <summary>How long after the start requests wait for a newer version than the stored one. It leaves them time to read that.</summary>
    private TimeSpan Grace => _options.Timeout > TimeSpan.Zero && _options.Timeout / 2 < LongestGrace ? _options.Timeout / 2 : LongestGrace;

    /// <summary>Looks for peers until some answer, and starts again if that has failed.</summary>
    public Task<Hyperdrive> OpenAsync()
    {
        lock (_gate)
        {
            if (_opening is null or { IsFaulted: true })
                _opening = Task.Run(OpenRemoteAsync);
            _grace ??= Task.WhenAny(_opening, Task.Delay(Grace));
            return _opening;
        }
    }

    public async ValueTask<Hyperdrive> GetAsync(CancellationToken cancellationToken)
    {
        var opening = OpenAsync();
        if (opening.IsCompleted || _link.Version is not null || await _stored.Value.ConfigureAwait(false) is not { Version: > 0 } stored)
            return await opening.WaitAsync(cancellationToken).ConfigureAwait(false);

        await _grace!.WaitAsync(cancellationToken).ConfigureAwait(false);
        return stored;
    }

    private async Task<Hyperdrive> OpenStoredAsync()
    {
        var node = await _host.GetNodeAsync().ConfigureAwait(false);
        return await Hyperdrive.OpenAsync(node.Store, _link.Key!.Value, new() { EncryptionKey = _options.EncryptionKey }, _host.Stopping).ConfigureAwait(false);
    }

    private async Task<Hyperdrive> OpenRemoteAsync()
    {
        var topic = Hypercore.DiscoveryKeyOf(_link.Key!.Value);
        try
        {
            var node = await _host.GetNodeAsync().ConfigureAwait(false);
            var remote = await node.OpenDriveAsync(_link, new() { Timeout = Timeout.InfiniteTimeSpan, EncryptionKey = _options.EncryptionKey }, _host.Stopping).ConfigureAwait(false);
            _logger.DriveOpened(topic, remote.Drive.Version);
            return remote.Drive;
        }
        catch (HolepunchException error) when (!_host.Stopping.IsCancellationRequested)
        {
            _logger.DriveNotOpened(topic, error.Code);
            throw;
        }
    }
}
