using System.Text;

namespace Holepunch.Nodes;

/// <summary>Remembers, in this store only, which folder a drive was last shared from or cloned into.</summary>
internal static class FolderNote
{
    private const string Name = "holepunch/folder";

    public static string? Read(Hypercore drive) => drive.GetUserData(Name) is { } path ? Encoding.UTF8.GetString(path) : null;

    public static Task WriteAsync(Hypercore drive, string folder) => Read(drive) == folder ? Task.CompletedTask : drive.SetUserDataAsync(Name, Encoding.UTF8.GetBytes(folder));
}
