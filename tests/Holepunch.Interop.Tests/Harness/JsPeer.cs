using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.Json;

namespace Holepunch.Interop.Tests;

/// <summary>A script from peers/ in a child process, whose functions are called over standard input and output.</summary>
internal sealed class JsPeer : IAsyncDisposable
{
    private readonly Process _process;
    private readonly Task _reading;
    private readonly ConcurrentDictionary<int, TaskCompletionSource<JsonElement>> _calls = new();
    private int _lastId;

    private JsPeer(Process process)
    {
        _process = process;
        _reading = ReadRepliesAsync();
    }

    public static async Task<JsPeer> StartAsync(string script) =>
        new(Process.Start(new ProcessStartInfo(await JsRuntime.RequireNodeAsync(), [script])
        {
            WorkingDirectory = JsRuntime.PeersFolder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            // Hundreds of peers load the same packages.
            Environment = { ["NODE_COMPILE_CACHE"] = Path.Combine(AppContext.BaseDirectory, "node-cache") },
        }));

    /// <summary>Calls a function. Property names travel in camel case and byte arrays in base64.</summary>
    public async Task<T> CallAsync<T>(string method, object arguments = null) =>
        (await CallAsync(method, arguments)).Deserialize<T>(JsonSerializerOptions.Web);

    public async Task<JsonElement> CallAsync(string method, object arguments = null)
    {
        var id = Interlocked.Increment(ref _lastId);
        var reply = _calls[id] = new(TaskCreationOptions.RunContinuationsAsynchronously);
        lock (_calls)
            _process.StandardInput.WriteLine(JsonSerializer.Serialize(new { id, method, arguments }, JsonSerializerOptions.Web));

        if (await Task.WhenAny(reply.Task, _reading).Bounded() == _reading && !reply.Task.IsCompleted)
            await _reading;
        return await reply.Task.Bounded();
    }

    public async ValueTask DisposeAsync()
    {
        _process.Kill();
        await _reading.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await _process.WaitForExitAsync();
        _process.Dispose();
    }

    private async Task ReadRepliesAsync()
    {
        var errors = _process.StandardError.ReadToEndAsync();
        while (await _process.StandardOutput.ReadLineAsync() is { } line)
        {
            var reply = JsonElement.Parse(line);
            _calls.TryRemove(reply.GetProperty("id").GetInt32(), out var call);
            if (reply.TryGetProperty("error", out var error))
                call.SetException(new InvalidOperationException($"JavaScript threw: {error}"));
            else
                call.SetResult(reply.GetProperty("result"));
        }

        throw new InvalidOperationException($"The JavaScript peer ended: {await errors}");
    }
}
