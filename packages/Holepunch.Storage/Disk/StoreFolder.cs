using System.Globalization;
using System.Text;

namespace Holepunch.Storage;

/// <summary>A store's folder, checked for its format and locked against other writers.</summary>
internal sealed class StoreFolder : IDisposable
{
    private const int FormatVersion = 1;
    private const string FormatPrefix = "holepunch.net store ";
    private const string FormatFile = "format";
    private const string LockFile = "lock";
    private const string OwnerFile = "owner";

    private readonly FileStream _lock;

    private StoreFolder(string root, FileStream heldLock)
    {
        Root = root;
        _lock = heldLock;
    }

    public string Root { get; }

    public string DatabasePath => Path.Combine(Root, "store.db");

    public string DataPath => Path.Combine(Root, "data");

    public static StoreFolder Open(string path)
    {
        var root = Path.GetFullPath(path);
        RefuseUnlessOurs(root);
        PrivateFiles.CreateFolder(root);
        var folder = new StoreFolder(root, TakeLock(root));
        try
        {
            folder.Prepare();
            return folder;
        }
        catch
        {
            folder.Dispose();
            throw;
        }
    }

    public static int? VersionOf(string root)
    {
        try
        {
            var format = ReadShortText(Path.Combine(root, FormatFile));
            return format.StartsWith(FormatPrefix, StringComparison.Ordinal) && int.TryParse(format.AsSpan(FormatPrefix.Length), CultureInfo.InvariantCulture, out var version) ? version : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    public void Dispose() => _lock.Dispose();

    // The version has a file of its own because merely opening a SQLite database may change it.
    private static void RefuseUnlessOurs(string root)
    {
        if (!Directory.Exists(root))
            return;

        // Hidden files, and those from a creation that was cut short, do not make a folder foreign.
        var entries = new DirectoryInfo(root).EnumerateFileSystemInfos()
            .Where(entry => !entry.Name.StartsWith('.') && entry is not (FileInfo { Name: LockFile, Length: 0 } or DirectoryInfo { Name: "lost+found" }) && !IsUnfinishedFormat(entry))
            .Select(entry => entry.Name).ToList();

        // Read after the listing: another process may be creating the store, and writes this file first.
        if (VersionOf(root) is { } version)
        {
            if (version != FormatVersion)
                throw new HolepunchException(HolepunchErrors.StorageConflict, $"The store {root} has format {version}, but this version reads format {FormatVersion}. Upgrade Holepunch.Net to open it.");
            return;
        }

        if (entries.Contains("CORESTORE") || entries.Contains("primary-key"))
            throw new HolepunchException(HolepunchErrors.StorageConflict, $"{root} is a store of the JavaScript stack, which has another format. Choose another folder, give it the same primary key, and let it catch up from a peer.");
        if (entries.Count > 0)
            throw new HolepunchException(HolepunchErrors.StorageConflict, $"{root} holds other files and is not a store. Choose a new or empty folder.");
    }

    // A power cut can leave the start of the text, or zeros in its place.
    private static bool IsUnfinishedFormat(FileSystemInfo entry) =>
        entry is FileInfo { Name: FormatFile, LinkTarget: null, Length: < 32 } && FormatPrefix.StartsWith(ReadShortText(entry.FullName).TrimEnd('\0'), StringComparison.Ordinal);

    private static FileStream TakeLock(string root)
    {
        var path = Path.Combine(root, LockFile);
        try
        {
            return PrivateFiles.Open(path, FileMode.OpenOrCreate, FileShare.None);
        }
        catch (IOException error) when (IsLockConflict(error))
        {
            var holder = int.TryParse(ReadShortText(Path.Combine(root, OwnerFile)), CultureInfo.InvariantCulture, out var id) ? $"process {id}" : "another process";
            throw new HolepunchException(HolepunchErrors.StorageLocked, $"The store {root} is in use by {holder}. Close it there, or choose another store.", error);
        }
    }

    // EWOULDBLOCK on Linux and on macOS, and a sharing violation on Windows.
    private static bool IsLockConflict(IOException error) => error.HResult is 11 or 35 or unchecked((int)0x80070020);

    private static string ReadShortText(string path)
    {
        // The size also tells a FIFO of that name, which would block when opened.
        if (new FileInfo(path) is not { Exists: true, Length: > 0, LinkTarget: null })
            return "";

        using var file = File.OpenHandle(path, share: FileShare.ReadWrite);
        Span<byte> text = stackalloc byte[64];
        return Encoding.ASCII.GetString(text[..RandomAccess.Read(file, text, 0)]).Trim();
    }

    private void Prepare()
    {
        var formatPath = Path.Combine(Root, FormatFile);
        if (VersionOf(Root) is null)
        {
            using var format = PrivateFiles.Open(formatPath, FileMode.Create, FileShare.Read);
            format.Write(Encoding.ASCII.GetBytes($"{FormatPrefix}{FormatVersion}\n"));
            format.Flush(flushToDisk: true);
            PrivateFiles.FlushFolder(Root);
        }

        using (var owner = PrivateFiles.Open(Path.Combine(Root, OwnerFile), FileMode.OpenOrCreate, FileShare.ReadWrite))
            owner.Write(Encoding.ASCII.GetBytes($"{Environment.ProcessId,-10}\n"));

        // A power cut during creation can leave either one without the other.
        if (!File.Exists(DatabasePath) || !Directory.Exists(DataPath))
        {
            PrivateFiles.CreateFolder(DataPath);
            // SQLite gives its log the permissions of the database, which holds the secret keys.
            PrivateFiles.Open(DatabasePath, FileMode.OpenOrCreate, FileShare.None).Dispose();
            PrivateFiles.FlushFolder(Root);
            PrivateFiles.FlushFolder(Path.GetDirectoryName(Root) ?? Root);
        }
    }
}
