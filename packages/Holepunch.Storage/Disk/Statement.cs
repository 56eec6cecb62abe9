using System.Runtime.InteropServices;
using static Holepunch.Storage.Sqlite;

namespace Holepunch.Storage;

/// <summary>A prepared statement that binds and reads spans. Used under its database's lock.</summary>
internal sealed unsafe class Statement(Database database, nint handle) : IDisposable
{
    // Tells SQLite to copy a value.
    private const nint Transient = -1;

    private int _bound;

    /// <summary>Binds the next parameter.</summary>
    public Statement With(long value) => Check(sqlite3_bind_int64(handle, ++_bound, value));

    /// <summary>Binds the next parameter.</summary>
    public Statement With(ReadOnlySpan<byte> value)
    {
        // A null pointer would bind NULL, so an empty value needs some address too.
        fixed (byte* bytes = &MemoryMarshal.GetReference(value.IsEmpty ? "\0"u8 : value))
            return Check(sqlite3_bind_blob(handle, ++_bound, bytes, value.Length, Transient));
    }

    /// <summary>Runs the statement to its end.</summary>
    public void Run()
    {
        using var rows = Query();
        while (rows.Next())
        {
        }
    }

    public Rows Query() => new(this, handle);

    public void Dispose() => _ = sqlite3_finalize(handle);

    private Statement Check(int result)
    {
        if (result is not (Ok or Row or Done))
        {
            _bound = 0;
            throw database.Failure(result);
        }

        return this;
    }

    /// <summary>The results of one run. Disposing readies the statement for the next.</summary>
    public readonly ref struct Rows(Statement statement, nint handle)
    {
        public bool Next()
        {
            var result = sqlite3_step(handle);
            statement.Check(result);
            return result == Row;
        }

        public long Number(int column) => sqlite3_column_int64(handle, column);

        public ReadOnlySpan<byte> Bytes(int column) => new(sqlite3_column_blob(handle, column), sqlite3_column_bytes(handle, column));

        public void Dispose()
        {
            _ = sqlite3_reset(handle);
            statement._bound = 0;
        }
    }
}
