using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using static Holepunch.Storage.Sqlite;

namespace Holepunch.Storage;

/// <summary>The one SQLite connection of a store. Whoever uses a statement holds <see cref="Gate"/>.</summary>
internal sealed class Database : IDisposable
{
    // Exclusive locking spares every read its file locks, and keeps the page cache valid across commits.
    private const string Locking = "PRAGMA locking_mode = EXCLUSIVE";

    // This one always writes, and a store must open on a full disk.
    private const string Creation = "PRAGMA auto_vacuum = INCREMENTAL";

    private const int PagesPerCheckpoint = 4096;
    private const int PagesPerWriteback = 64;

    private const string Touch = "INSERT INTO flushes VALUES (0, 1) ON CONFLICT DO UPDATE SET count = count + 1";

    // Blocks and records have no constraints, so that SQLite need not be ready to undo each insert by itself.
    private const string Setup = """
        PRAGMA journal_mode = WAL;
        PRAGMA synchronous = NORMAL;
        PRAGMA fullfsync = ON;
        PRAGMA cache_size = -8192;
        PRAGMA journal_size_limit = 33554432;
        BEGIN;
        CREATE TABLE IF NOT EXISTS cores (id INTEGER PRIMARY KEY, discovery_key BLOB NOT NULL UNIQUE, data_end INTEGER NOT NULL);
        CREATE TABLE IF NOT EXISTS blocks (id INTEGER PRIMARY KEY, checksum INTEGER, size INTEGER, position INTEGER, value BLOB);
        CREATE TABLE IF NOT EXISTS records (id INTEGER PRIMARY KEY, checksum INTEGER, value BLOB);
        CREATE TABLE IF NOT EXISTS user_data (core INTEGER NOT NULL, name BLOB NOT NULL, value BLOB NOT NULL, PRIMARY KEY (core, name)) WITHOUT ROWID;
        CREATE TABLE IF NOT EXISTS flushes (id INTEGER PRIMARY KEY, count INTEGER NOT NULL);
        COMMIT;
        """;

    private readonly string _path;
    private readonly nint _handle;
    private readonly Dictionary<string, Statement> _statements = new(ReferenceEqualityComparer.Instance);
    private readonly SafeFileHandle? _log;
    private bool _disposed;

    public Database(string path)
    {
        (_path, WasLeftOpen) = (path, File.Exists(path + "-wal"));
        try
        {
            Check(sqlite3_open_v2(path, out _handle, OpenReadWrite | OpenWithoutMutex, fileSystem: 0));
            Execute(Locking);
            if (Count("PRAGMA page_count") == 0)
                Execute(Creation);
            Execute(Setup);
            SetCheckpointing(true);
            _log = Writeback.Open(path + "-wal");
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public Lock Gate { get; } = new();

    /// <summary>Whether the last process died without closing it, and may have left commits that are not on the disk yet.</summary>
    public bool WasLeftOpen { get; }

    /// <summary>The prepared form of a string constant.</summary>
    public Statement this[string sql]
    {
        get
        {
            ObjectDisposedException.ThrowIf(_disposed, typeof(DiskStorage));
            return _statements.TryGetValue(sql, out var statement) ? statement : _statements[sql] = Prepare(sql);
        }
    }

    /// <summary>Turns a SQLite failure into the error that callers expect.</summary>
    public HolepunchException Failure(int result) => new(
        (result & 0xff) is Corrupt or NotADatabase or Error ? HolepunchErrors.StorageCorrupt : HolepunchErrors.WriteFailed,
        $"SQLite failed on {_path}: {Marshal.PtrToStringUTF8(sqlite3_errmsg(_handle))}.");

    /// <summary>Runs a transaction. A durable one also carries every earlier transaction to the disk.</summary>
    public void Transact(bool durable, Action write)
    {
        lock (Gate)
        {
            ObjectDisposedException.ThrowIf(_disposed, typeof(DiskStorage));
            try
            {
                if (durable)
                    Execute("PRAGMA synchronous = FULL");
                this["BEGIN"].Run();
                write();
                // SQLite syncs its log only when a transaction changes something.
                if (durable)
                    this[Touch].Run();
                this["COMMIT"].Run();
            }
            finally
            {
                if (sqlite3_get_autocommit(_handle) == 0)
                    this["ROLLBACK"].Run();
                if (durable)
                    Execute("PRAGMA synchronous = NORMAL");
            }
        }
    }

    /// <summary>Whether a commit that finds the log long goes on to copy it into the database, which waits for the disk.</summary>
    public void SetCheckpointing(bool isOn)
    {
        lock (Gate)
            _ = sqlite3_wal_autocheckpoint(_handle, isOn ? PagesPerCheckpoint : 0);
    }

    /// <summary>Sets the disk to work on the log once that has grown a little, so that a checkpoint has less to wait for.</summary>
    public void StartWriteback()
    {
        lock (Gate)
        {
            _ = sqlite3_db_status(_handle, PagesWritten, out var pages, out _, reset: 0);
            if (_log is null || pages < PagesPerWriteback)
                return;
            _ = sqlite3_db_status(_handle, PagesWritten, out _, out _, reset: 1);
        }

        Writeback.Start(_log);
    }

    /// <summary>Returns free pages and the log to the file system.</summary>
    public void Shrink()
    {
        lock (Gate)
        {
            try
            {
                Execute("PRAGMA incremental_vacuum");
                EmptyLog();
            }
            catch (HolepunchException error) when (error.Code == HolepunchErrors.WriteFailed)
            {
                // Pages move through the log, for which a full disk has little room.
                do
                {
                    EmptyLog();
                    Execute("PRAGMA incremental_vacuum(64)");
                    EmptyLog();
                }
                while (Count("PRAGMA freelist_count") > 0 && Count("PRAGMA auto_vacuum") > 0);
            }
        }
    }

    public void Dispose()
    {
        lock (Gate)
        {
            if (_disposed)
                return;

            _disposed = true;
            _log?.Dispose();
            foreach (var statement in _statements.Values)
                statement.Dispose();
            _ = sqlite3_close_v2(_handle);
        }
    }

    // A power cut may leave the start of a log that was being truncated, and replaying that would undo later commits in part.
    // So the log is first begun anew with a harmless commit, which voids all its older frames.
    private void EmptyLog()
    {
        if (new FileInfo(_path + "-wal") is not { Exists: true, Length: > 0 })
            return;

        Execute("PRAGMA wal_checkpoint(RESTART)");
        this[Touch].Run();
        Execute("PRAGMA wal_checkpoint(TRUNCATE)");
    }

    private long Count(string sql)
    {
        using var row = this[sql].Query();
        return row.Next() ? row.Number(0) : 0;
    }

    private Statement Prepare(string sql)
    {
        Check(sqlite3_prepare_v2(_handle, sql, -1, out var statement, tail: 0));
        return new(this, statement);
    }

    private void Execute(string sql)
    {
        ObjectDisposedException.ThrowIf(_disposed, typeof(DiskStorage));
        Check(sqlite3_exec(_handle, sql, callback: 0, argument: 0, error: 0));
    }

    private void Check(int result)
    {
        if (result != Ok)
            throw Failure(result);
    }
}
