using Holepunch.Events;
using Holepunch.Storage;

namespace Holepunch.Stores;

/// <summary>Remembers which group each core belongs to, and reports the updates of those that are open.</summary>
internal sealed class CoreGroups(IStorage storage)
{
    private const string Prefix = "group/";

    public Notifier<GroupUpdate> Updated { get; } = new(maxBacklog: 65_536);

    /// <summary>Reports a core's updates until the session closes, if it is in a group.</summary>
    public bool TryWatch(Hypercore session)
    {
        if (storage.ReadSetting(Prefix + session.Key) is not { } group)
            return false;

        session.Updated.Subscribe(_ => Updated.Publish(new(new(group), session.Key, session.UpdatedAt!.Value)));
        return true;
    }

    public Task AssignAsync(CoreKey key, Topic group) => storage.ReadSetting(Prefix + key) is { } current && new Topic(current) != group
        ? throw new HolepunchException(HolepunchErrors.StorageConflict, $"The core {key} already belongs to the group {new Topic(current)}.")
        : storage.WriteSettingAsync(Prefix + key, group.Span.ToArray());

    public async Task<IReadOnlyList<GroupUpdate>> ListAsync(Topic group, DateTimeOffset since, CancellationToken cancellationToken)
    {
        var updates = new List<GroupUpdate>();
        var members = storage.ListSettings(Prefix).Where(pair => new Topic(pair.Value) == group).Select(pair => Hypercore.DiscoveryKeyOf(CoreKey.Parse(pair.Key.AsSpan(Prefix.Length))));
        foreach (var discoveryKey in members.Where(storage.Contains))
        {
            var core = await Hypercore.OpenAsync(storage, new() { DiscoveryKey = discoveryKey, Passive = true }, cancellationToken).ConfigureAwait(false);
            if (core.UpdatedAt >= since)
                updates.Add(new(group, core.Key, core.UpdatedAt.Value));
            await core.DisposeAsync().ConfigureAwait(false);
        }

        return [.. updates.OrderByDescending(update => update.Time)];
    }
}
