using System.Net.Sockets;
using System.Threading.Tasks.Sources;

namespace Holepunch.Networking;

/// <summary>Waits for a datagram by peeking at one byte, so that an idle socket holds neither a thread nor a buffer.</summary>
internal sealed class ReadableWaiter : SocketAsyncEventArgs, IValueTaskSource
{
    private ManualResetValueTaskSourceCore<bool> _completion;

    public ReadableWaiter()
        : base(unsafeSuppressExecutionContextFlow: true) => SetBuffer(new byte[1]);

    /// <summary>Whether the last wait ended in an error. Windows calls a datagram longer than the peek one, but it is not.</summary>
    public bool Failed => SocketError is not (SocketError.Success or SocketError.MessageSize);

    public ValueTask WaitAsync(Socket socket)
    {
        _completion.Reset();
        SocketFlags = SocketFlags.Peek;
        return socket.ReceiveAsync(this) ? new ValueTask(this, _completion.Version) : default;
    }

    void IValueTaskSource.GetResult(short token) => _completion.GetResult(token);

    ValueTaskSourceStatus IValueTaskSource.GetStatus(short token) => _completion.GetStatus(token);

    void IValueTaskSource.OnCompleted(Action<object?> continuation, object? state, short token, ValueTaskSourceOnCompletedFlags flags) =>
        _completion.OnCompleted(continuation, state, token, flags);

    protected override void OnCompleted(SocketAsyncEventArgs e) => _completion.SetResult(true);
}
