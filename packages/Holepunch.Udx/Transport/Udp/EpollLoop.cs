using System.Collections.Concurrent;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Holepunch.Networking;

/// <summary>
/// A thread that serves any number of sockets as they become readable. The runtime's own socket engine would add a hop to
/// the thread pool for each wake-up, and hold acknowledgements back while the pool is busy. A process has at most four.
/// </summary>
internal sealed unsafe class EpollLoop
{
    private const int EventsPerWait = 64;

    // epoll_event is 32 bits of flags and a 64-bit token, and is packed on x86-64 alone.
    private static readonly int EventSize = RuntimeInformation.ProcessArchitecture == Architecture.X64 ? 12 : 16;
    private static readonly EpollLoop?[] Loops = new EpollLoop?[Math.Min(Environment.ProcessorCount, 4)];
    private static readonly Lock Choosing = new();
    private static int _lastLoop;

    private readonly ConcurrentDictionary<long, Action> _handlers = new();
    private readonly int _epoll = Libc.CreateEpoll(Libc.CloseOnExec);
    private long _lastToken;

    private EpollLoop()
    {
        if (_epoll < 0)
            throw new SocketException();
        new Thread(Run) { IsBackground = true, Name = "UDX receive" }.UnsafeStart();
    }

    /// <summary>Takes the loops in turn, starting each on first use.</summary>
    public static EpollLoop Next()
    {
        lock (Choosing)
        {
            _lastLoop = (_lastLoop + 1) % Loops.Length;
            return Loops[_lastLoop] ??= new EpollLoop();
        }
    }

    /// <returns>A token for <see cref="Remove"/>.</returns>
    public long Add(SafeHandle socket, Action onReadable)
    {
        var token = Interlocked.Increment(ref _lastToken);
        var interest = stackalloc byte[EventSize];
        Unsafe.WriteUnaligned(interest, Libc.EpollReadable);
        Unsafe.WriteUnaligned(interest + EventSize - sizeof(long), token);
        if (Libc.ControlEpoll(_epoll, Libc.EpollAdd, socket, interest) < 0)
            throw new SocketException();

        // Readiness is reported again until it is handled, so nothing is missed in between.
        _handlers[token] = onReadable;
        return token;
    }

    public void Remove(SafeHandle socket, long token)
    {
        _ = Libc.ControlEpoll(_epoll, Libc.EpollRemove, socket, null);
        _handlers.TryRemove(token, out _);
    }

    private void Run()
    {
        var events = stackalloc byte[EventsPerWait * EventSize];
        while (true)
        {
            // The wait fails only when a signal interrupts it.
            var count = Libc.WaitForEpoll(_epoll, events, EventsPerWait, Timeout.Infinite);
            for (var i = 1; i <= count; i++)
                Dispatch(Unsafe.ReadUnaligned<long>(events + (i * EventSize) - sizeof(long)));
        }
    }

    private void Dispatch(long token)
    {
        if (_handlers.TryGetValue(token, out var onReadable))
            onReadable();
    }
}
