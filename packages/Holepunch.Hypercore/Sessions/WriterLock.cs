using System.Threading.Channels;

namespace Holepunch.Cores;

/// <summary>Lets structures on top of a core take turns at writing several blocks that belong together.</summary>
internal sealed class WriterLock
{
    private readonly Channel<bool> _token = Channel.CreateBounded<bool>(1);

    public async ValueTask<IDisposable> TakeAsync(CancellationToken cancellationToken)
    {
        await _token.Writer.WriteAsync(true, cancellationToken).ConfigureAwait(false);
        return new Turn(this);
    }

    private sealed class Turn(WriterLock owner) : IDisposable
    {
        private int _released;

        public void Dispose()
        {
            if (Interlocked.Exchange(ref _released, 1) == 0)
                owner._token.Reader.TryRead(out _);
        }
    }
}
