using Holepunch.Encodings;
using Holepunch.Storage;

namespace Holepunch.Cores;

/// <summary>
/// Remembers the last fork of each core that its writer purged. Peers may still hold that history, so a new one under the
/// same key must be a later fork: in the same fork the two would conflict, and encrypted blocks would repeat their nonces.
/// </summary>
internal static class PurgedForks
{
    /// <summary>The lowest fork in which a new history of the core may start.</summary>
    public static long FirstFree(IStorage storage, Topic discoveryKey) =>
        storage.ReadSetting(SettingFor(discoveryKey)) is { } last ? new CompactReader(last).ReadNumber() + 1 : 0;

    public static Task RememberAsync(SharedCore core)
    {
        if (core.Log is not { Identity.CanSign: true, Head: { } head } || head == TreeHead.Empty)
            return Task.CompletedTask;

        using var fork = new CompactWriter();
        fork.WriteNumber(Math.Max(head.Fork, core.Log.FirstFreeFork - 1));
        return core.Store.WriteSettingAsync(SettingFor(core.DiscoveryKey), fork.ToArray());
    }

    private static string SettingFor(Topic discoveryKey) => $"purged/{discoveryKey}";
}
