using Holepunch.Encodings;

namespace Holepunch.Cores;

/// <summary>Answers one peer's requests in order, off the receiving thread and only as fast as the peer reads.</summary>
internal sealed class Uploader(SharedCore core, Peer peer, ProtomuxChannel channel, SecretStream stream) : IThreadPoolWorkItem
{
    // JavaScript peers keep at most 512 requests open, and ours 1,024.
    private const int MaxQueued = 16 * 1024;

    private readonly Lock _gate = new();
    private readonly Queue<RequestMessage> _queue = new();
    private readonly Dictionary<long, RequestMessage> _open = [];
    private Task _replacing = Task.CompletedTask;
    private bool _running;

    public void Enqueue(RequestMessage request)
    {
        lock (_gate)
        {
            if (_queue.Count >= MaxQueued && !DropCancelled())
                throw new HolepunchException(HolepunchErrors.DecodingError, $"The peer has thousands of requests open at once; the limit is {MaxQueued / 2}.");

            _queue.Enqueue(_open[request.Id] = request);
            if (!_running)
                ThreadPool.UnsafeQueueUserWorkItem(this, preferLocal: false);
            _running = true;
        }
    }

    public void Cancel(long id)
    {
        lock (_gate)
            _open.Remove(id);
    }

    public void Execute() => _ = AnswerAllAsync();

    private bool DropCancelled()
    {
        var open = _queue.Where(IsOpen).ToList();
        _queue.Clear();
        open.ForEach(_queue.Enqueue);
        return open.Count < MaxQueued / 2;
    }

    private bool IsOpen(RequestMessage request) => _open.TryGetValue(request.Id, out var latest) && ReferenceEquals(latest, request);

    private RequestMessage? Next()
    {
        lock (_gate)
        {
            while (_queue.TryDequeue(out var request))
            {
                if (IsOpen(request) && _open.Remove(request.Id))
                    return request;
            }

            _running = false;
            return null;
        }
    }

    private async Task AnswerAllAsync()
    {
        using var block = new CompactWriter();
        using var message = new CompactWriter();
        try
        {
            while (await channel.WaitToSendAsync().ConfigureAwait(false) && Next() is { } request)
            {
                block.Reset();
                message.Reset();
                Answer(request, block, message);
                // Waiting keeps a peer from queueing writes by asking for a damaged block again and again.
                await _replacing.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
        catch (ObjectDisposedException)
        {
            channel.Close();
        }
        catch (Exception error)
        {
            stream.Abort(error);
        }
    }

    private void Answer(RequestMessage request, CompactWriter block, CompactWriter message)
    {
        if (Prove(request, block) is not { } data)
        {
            new NoDataMessage(request.Id).Write(message);
            channel.Send((int)MessageType.NoData, message.Written);
            lock (core.Gate)
                Announcer.Declined(peer, request);
            return;
        }

        var blockOffset = data.Write(message, data.Block is null ? 0 : block.Length);
        channel.Send((int)MessageType.Data, message.Written[..blockOffset], data.Block is null ? [] : block.Written, message.Written[blockOffset..]);
        if (data.Block is var (index, _))
            core.Events.BlockUploaded(new(index, block.Length, stream.RemotePublicKey));
    }

    private DataMessage? Prove(RequestMessage request, CompactWriter block)
    {
        // Reading first keeps the disk out of the lock. The fork check under it shows that the block was not replaced meanwhile.
        var index = request.Block?.Index;
        var isRead = index is null || TryRead(index.Value, block);
        DataMessage? data;
        bool isStored;
        lock (core.Gate)
        {
            var log = core.Log;
            isStored = index is null || log.Blocks.Contains(index.Value);
            data = isRead && isStored && peer.Link.Uploads && log.Published is { } head && !log.IsRewinding ? ProofBuilder.Build(log.Tree, head, request) : null;
            if (request.Manifest && log.Identity.Manifest is { } manifest)
                data = (data ?? new(request.Id, request.Fork)) with { Manifest = manifest };
        }

        if (isStored && !isRead)
            _replacing = core.ReplaceIfDamagedAsync(index!.Value);
        return data;
    }

    private bool TryRead(long index, CompactWriter block)
    {
        try
        {
            return core.Log.Storage.TryReadBlock(index, block);
        }
        catch (HolepunchException error) when (StoredBlocks.IsDamage(error))
        {
            return false;
        }
    }
}
