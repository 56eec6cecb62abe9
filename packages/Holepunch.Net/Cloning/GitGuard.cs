namespace Holepunch.Nodes;

/// <summary>Keeps a drive out of the Git repositories that the user has in a clone's folder, where a new file can be a hook that Git runs.</summary>
/// <param name="folder">The clone's folder.</param>
/// <param name="written">The paths that earlier clones wrote there. A repository that came from the drive is the drive's to update.</param>
internal sealed class GitGuard(string folder, List<string> written)
{
    private const string Name = "/.git";

    private readonly Dictionary<string, bool> _isUsers = [];

    /// <summary>The entries that <see cref="Allows"/> has turned down.</summary>
    public List<SkippedEntry> Refused { get; } = [];

    public static async Task<GitGuard> OpenAsync(string folder, IMirrorJournal journal, CancellationToken cancellationToken) =>
        new(folder, [.. (await journal.LoadAsync(cancellationToken).ConfigureAwait(false)).Keys.Where(path => RepositoryOf(path) is not null)]);

    /// <summary>The path up to its first <c>.git</c>, in any case since some disks ignore it; null if it has none.</summary>
    public static string? RepositoryOf(string path) =>
        path.IndexOf($"{Name}/", StringComparison.OrdinalIgnoreCase) is >= 0 and var start ? path[..(start + Name.Length)]
        : path.EndsWith(Name, StringComparison.OrdinalIgnoreCase) ? path
        : null;

    public bool Allows(DriveEntry entry)
    {
        if (RepositoryOf(entry.Path) is not { } repository || !IsUsers(repository))
            return true;

        Refused.Add(new(entry.Path, DriveErrors.PathBlocked, "It would go into a Git repository that did not come from this drive."));
        return false;
    }

    private bool IsUsers(string repository)
    {
        if (!_isUsers.TryGetValue(repository, out var isUsers))
            _isUsers[repository] = isUsers = Path.Exists(Path.Join(folder, repository)) && !written.Any(path => DrivePath.IsWithin(path, repository));
        return isUsers;
    }
}
