using Microsoft.Data.Sqlite;
using SQLitePCL;

namespace Holepunch.Storage;

/// <summary>The one SQLite connection of a store. Whoever uses a statement holds <see cref="Gate"/>.</summary>
internal sealed class Database : IDisposable
{
    // Exclusive locking spares every read its file locks, and keeps the page cache valid across commits.
    private const string Setup = """
        PRAGMA locking_mode = EXCLUSIVE;
        PRAGMA auto_vacuum = INCREMENTAL;
        PRAGMA journal_mode = WAL;
        PRAGMA synchronous = NORMAL;
        PRAGMA fullfsync = ON;
        PRAGMA cache_size = -8192;
        PRAGMA wal_autocheckpoint = 4096;
        PRAGMA journal_size_limit = 33554432;
        BEGIN;
        CREATE TABLE IF NOT EXISTS cores (id INTEGER PRIMARY KEY, discovery_key BLOB NOT NULL UNIQUE, data_end INTEGER NOT NULL);
        CREATE TABLE IF NOT EXISTS blocks (id INTEGER PRIMARY KEY, checksum INTEGER NOT NULL, size INTEGER NOT NULL, position INTEGER NOT NULL, value BLOB NOT NULL);
        CREATE TABLE IF NOT EXISTS records (id INTEGER PRIMARY KEY, checksum INTEGER NOT NULL, value BLOB NOT NULL);
        CREATE TABLE IF NOT EXISTS user_data (core INTEGER NOT NULL, name BLOB NOT NULL, value BLOB NOT NULL, PRIMARY KEY (core, name)) WITHOUT ROWID;
        CREATE TABLE IF NOT EXISTS flushes (id INTEGER PRIMARY KEY, count INTEGER NOT NULL);
        COMMIT;
        """;

    private readonly SqliteConnection _connection;
    private readonly Dictionary<string, Statement> _statements = new(ReferenceEqualityComparer.Instance);
    private bool _disposed;

    public Database(string path)
    {
        WasLeftOpen = File.Exists(path + "-wal");
        _connection = new(new SqliteConnectionStringBuilder { DataSource = path, Pooling = false }.ConnectionString);
        try
        {
            _connection.Open();
            Execute(Setup);
        }
        catch
        {
            _connection.Dispose();
            throw;
        }
    }

    public Lock Gate { get; } = new();

    /// <summary>Whether the last process died without closing it, and may have left commits that are not on the disk yet.</summary>
    public bool WasLeftOpen { get; }

    private sqlite3 Handle => _connection.Handle!;

    /// <summary>The prepared form of a string constant.</summary>
    public Statement this[string sql]
    {
        get
        {
            ObjectDisposedException.ThrowIf(_disposed, typeof(DiskStorage));
            return _statements.TryGetValue(sql, out var statement) ? statement : _statements[sql] = new(Handle, sql);
        }
    }

    /// <summary>Turns a SQLite failure into the error that callers expect.</summary>
    public static void Check(int result, sqlite3 handle)
    {
        if (result is raw.SQLITE_OK or raw.SQLITE_ROW or raw.SQLITE_DONE)
            return;

        var code = (result & 0xff) is raw.SQLITE_CORRUPT or raw.SQLITE_NOTADB or raw.SQLITE_ERROR ? ErrorCodes.StorageCorrupt : ErrorCodes.WriteFailed;
        throw new HolepunchException(code, $"SQLite failed on {raw.sqlite3_db_filename(handle, "main").utf8_to_string()}: {raw.sqlite3_errmsg(handle).utf8_to_string()}.");
    }

    /// <summary>Runs a transaction. A durable one also carries every earlier transaction to the disk.</summary>
    public void Transact(bool durable, Action write)
    {
        lock (Gate)
        {
            try
            {
                if (durable)
                    Execute("PRAGMA synchronous = FULL");
                this["BEGIN"].Run();
                write();
                // SQLite syncs its log only when a transaction changes something.
                if (durable)
                    this["INSERT INTO flushes VALUES (0, 1) ON CONFLICT DO UPDATE SET count = count + 1"].Run();
                this["COMMIT"].Run();
            }
            finally
            {
                if (raw.sqlite3_get_autocommit(Handle) == 0)
                    this["ROLLBACK"].Run();
                if (durable)
                    Execute("PRAGMA synchronous = NORMAL");
            }
        }
    }

    /// <summary>Returns free pages and the log to the file system.</summary>
    public void Shrink()
    {
        lock (Gate)
            Execute("PRAGMA incremental_vacuum; PRAGMA wal_checkpoint(TRUNCATE)");
    }

    public void Dispose()
    {
        lock (Gate)
        {
            _disposed = true;
            foreach (var statement in _statements.Values)
                statement.Dispose();
            _connection.Dispose();
        }
    }

    private void Execute(string sql) => Check(raw.sqlite3_exec(Handle, sql), Handle);
}
