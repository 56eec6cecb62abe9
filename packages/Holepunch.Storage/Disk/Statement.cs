using SQLitePCL;

namespace Holepunch.Storage;

/// <summary>A prepared statement on the raw handle, which binds and reads spans where ADO.NET would box and copy.</summary>
internal sealed class Statement : IDisposable
{
    private readonly sqlite3 _database;
    private readonly sqlite3_stmt _handle;
    private int _bound;

    public Statement(sqlite3 database, string sql)
    {
        _database = database;
        Check(raw.sqlite3_prepare_v2(database, sql, out _handle));
    }

    /// <summary>Binds the next parameter.</summary>
    public Statement With(long value) => Check(raw.sqlite3_bind_int64(_handle, ++_bound, value));

    /// <summary>Binds the next parameter.</summary>
    public Statement With(ReadOnlySpan<byte> value) => Check(raw.sqlite3_bind_blob(_handle, ++_bound, value));

    /// <summary>Runs the statement to its end.</summary>
    public void Run()
    {
        using var rows = Query();
        while (rows.Next())
        {
        }
    }

    public Rows Query() => new(this);

    public void Dispose() => _handle.Dispose();

    private Statement Check(int result)
    {
        Database.Check(result, _database);
        return this;
    }

    /// <summary>The results of one run. Disposing readies the statement for the next.</summary>
    public readonly ref struct Rows(Statement statement)
    {
        public bool Next()
        {
            var result = raw.sqlite3_step(statement._handle);
            statement.Check(result);
            return result == raw.SQLITE_ROW;
        }

        public long Number(int column) => raw.sqlite3_column_int64(statement._handle, column);

        public ReadOnlySpan<byte> Bytes(int column) => raw.sqlite3_column_blob(statement._handle, column);

        public void Dispose()
        {
            raw.sqlite3_reset(statement._handle);
            statement._bound = 0;
        }
    }
}
