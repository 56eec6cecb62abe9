using System.Buffers;
using System.IO.Pipelines;

namespace Holepunch.Dht;

/// <summary>A transport that says when its reader first gets bytes.</summary>
internal sealed class WatchedPipe(IDuplexPipe transport, Action firstBytes) : PipeReader, IDuplexPipe
{
    private readonly PipeReader _input = transport.Input;
    private bool _hasArrived;

    public PipeReader Input => this;

    public PipeWriter Output => transport.Output;

    public override ValueTask<ReadResult> ReadAsync(CancellationToken cancellationToken = default) =>
        _hasArrived ? _input.ReadAsync(cancellationToken) : ReadFirstAsync(cancellationToken);

    public override bool TryRead(out ReadResult result)
    {
        if (!_input.TryRead(out result))
            return false;
        Notice(result.Buffer);
        return true;
    }

    public override void AdvanceTo(SequencePosition consumed) => _input.AdvanceTo(consumed);

    public override void AdvanceTo(SequencePosition consumed, SequencePosition examined) => _input.AdvanceTo(consumed, examined);

    public override void CancelPendingRead() => _input.CancelPendingRead();

    public override void Complete(Exception? exception = null) => _input.Complete(exception);

    private async ValueTask<ReadResult> ReadFirstAsync(CancellationToken cancellationToken)
    {
        var result = await _input.ReadAsync(cancellationToken).ConfigureAwait(false);
        Notice(result.Buffer);
        return result;
    }

    private void Notice(ReadOnlySequence<byte> buffer)
    {
        if (_hasArrived || buffer.IsEmpty)
            return;
        _hasArrived = true;
        firstBytes();
    }
}
