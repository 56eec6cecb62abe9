using System.Collections.Concurrent;

namespace Holepunch.Tests;

/// <summary>Both sides open, use and close the same few channels from several threads, so numbers are reused all the time.</summary>
public class ChannelChurnTests : MuxFixture
{
    [Test]
    public async Task Callbacks_keep_their_promises([Range(1, 5)] int seed)
    {
        Side[] sides = [new(A), new(B)];
        await Task.WhenAll(Enumerable.Range(0, 4).Select(worker => Task.Run(() => sides[worker % 2].ChurnAsync(new((seed * 10) + worker))))).Bounded();
        await SettleAsync();
        await A.Stream.DisposeAsync().Bounded();

        Assert.That(await B.Stream.ClosingCodeAsync(), Is.Null);
        await Patience.UntilAsync(() => sides.All(side => side.AreAllClosed));
        Assert.That(sides.SelectMany(side => side.Violations), Is.Empty);
        Assert.That(sides.Sum(side => side.Messages), Is.Positive);
    }

    private sealed class Side
    {
        [ThreadStatic]
        private static bool _isInsideCall;

        private readonly Protomux _mux;
        private readonly ProtomuxChannel[] _channels = new ProtomuxChannel[4];
        private int _unclosed;
        private int _running;

        public Side(Protomux mux)
        {
            _mux = mux;
            mux.Pair("churn", async id =>
            {
                if (id.Span[0] % 2 == 0)
                    await Task.Yield();
                if (id.Span[0] != 0)
                    Open(id.Span[0]);
            });
        }

        public ConcurrentQueue<string> Violations { get; } = new();

        public bool AreAllClosed => Volatile.Read(ref _unclosed) == 0;

        public int Messages { get; private set; }

        public async Task ChurnAsync(Random random)
        {
            for (var step = 0; step < 3000; step++)
            {
                var id = (byte)random.Next(_channels.Length);
                _isInsideCall = true;
                switch (random.Next(4))
                {
                    case 0: Open(id); break;
                    case 1: _channels[id]?.Close(); break;
                    default: _channels[id]?.Send(0, [id]); break;
                }

                _isInsideCall = false;
                if (random.Next(3) == 0)
                    await Task.Yield();
            }
        }

        private void Open(byte id)
        {
            if (_mux.Open(new("churn") { Id = new[] { id }, Handshake = new[] { id } }, new Handler(this, id)) is not { } channel)
                return;

            Interlocked.Increment(ref _unclosed);
            _channels[id] = channel;
        }

        private void Enter(bool isExpected, string callback)
        {
            if (Interlocked.Increment(ref _running) != 1 || _isInsideCall || !isExpected)
                Violations.Enqueue(callback);
        }

        private void Leave() => Interlocked.Decrement(ref _running);

        private sealed class Handler(Side side, byte id) : IChannelHandler
        {
            private bool _isOpen;
            private bool _isClosed;

            public void OnOpen(ProtomuxChannel channel, ReadOnlySpan<byte> handshake)
            {
                side.Enter(!_isOpen && !_isClosed && handshake[0] == id, "open");
                _isOpen = true;
                channel.Send(0, [id]);
                side.Leave();
            }

            public async ValueTask OnMessageAsync(ProtomuxChannel channel, int type, ReadOnlyMemory<byte> payload)
            {
                side.Enter(_isOpen && !_isClosed && payload.Span[0] == id, "message");
                if (++side.Messages % 8 == 0)
                    await Task.Yield();
                side.Leave();
            }

            public void OnClosed(ChannelCloseReason reason)
            {
                side.Enter(!_isClosed, "closed");
                _isClosed = true;
                side.Leave();
                Interlocked.Decrement(ref side._unclosed);
            }
        }
    }
}
