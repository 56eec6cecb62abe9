namespace Holepunch.Fuzz;

/// <summary>Protomux frames, alone and fed to a muxer with open, paired and closing channels.</summary>
internal static class ProtomuxFamily
{
    private const int Echo = 0, Close = 1, Reopen = 2;

    public static Target[] Targets()
    {
        (int Channel, int Type, byte[] Payload)[] messages =
        [
            Open(1, "open", []), (1, Echo, [1, 2]), Open(2, "paired", [7]), (2, Echo, []), Open(3, "unknown", []), (3, Echo, [3]), (1, Reopen, []),
            (0, (int)ControlType.Close, [1]), Open(1, "alias", []), (2, Close, []), (0, (int)ControlType.Close, [2]), (0, (int)ControlType.Reject, [2]), Open(2, "paired", [8]),
        ];
        Input[] seeds = [Pack(messages, 1), Pack(messages, 3), Pack(messages, messages.Length)];
        return
        [
            new("frame", [.. seeds.SelectMany(seed => seed.Parts).Select(frame => new Input(frame))], input => Count(input.Bytes)),
            new("channels", seeds, input => ReceiveAsync(input).Await()) { IsSequence = true, Share = 10, Allowance = 4 << 20 },
        ];
    }

    private static (int, int, byte[]) Open(int number, string protocol, byte[] id) => (0, (int)ControlType.Open, Input.Write(writer =>
    {
        writer.WriteNumber(number);
        writer.WriteString(protocol);
        writer.WriteBuffer(id);
        writer.WriteFixed("hi"u8);
    }));

    private static Input Pack((int Channel, int Type, byte[] Payload)[] messages, int perFrame) => new([.. messages.Chunk(perFrame).Select(chunk =>
    {
        var packer = new FramePacker();
        foreach (var (channel, type, payload) in chunk)
            packer.Add(channel, new(type, payload));
        packer.TryTake(out var frame);
        return frame.ToArray();
    })]);

    private static int Count(byte[] frame)
    {
        var count = 0;
        for (var cursor = new FrameCursor(frame); cursor.MoveNext();)
            count++;
        return count;
    }

    private static async Task<string> ReceiveAsync(Input input)
    {
        await using var pair = new StreamPair();
        var muxer = Protomux.From(pair.Victim);
        var events = new List<char>();
        void OpenChannel(ProtomuxChannelOptions options) => muxer.Open(options, new Handler(events, () => OpenChannel(options)));

        OpenChannel(new("open") { Aliases = ["alias"] });
        OpenChannel(new("unanswered"));
        using var pairing = muxer.Pair("paired", id =>
        {
            OpenChannel(new("paired") { Id = id });
            return default;
        });

        foreach (var frame in input.Parts.Where(frame => frame.Length > 0))
            await pair.Fuzzer.SendAsync(frame).AsTask().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        var end = await pair.EndAsync();
        lock (events)
            return $"{string.Concat(events.Take(12))} {end}";
    }

    private sealed class Handler(List<char> events, Action reopen) : IChannelHandler
    {
        private ProtomuxChannel? _channel;
        private bool _isClosed;

        public void OnOpen(ProtomuxChannel channel, ReadOnlySpan<byte> handshake)
        {
            Outcome.Require(_channel is null && !_isClosed, "a channel opens once");
            _channel = channel;
            Note('o');
        }

        public ValueTask OnMessageAsync(ProtomuxChannel channel, int type, ReadOnlyMemory<byte> payload)
        {
            Outcome.Require(_channel is not null && !_isClosed, "messages come between opening and closing");
            Note('m');
            if (type is Close or Reopen)
                _channel.Close();
            else
                _channel.Send(type, payload.Span);
            if (type == Reopen)
                reopen();
            return default;
        }

        public void OnClosed(ChannelCloseReason reason)
        {
            Outcome.Require(!_isClosed, "a channel closes once");
            _isClosed = true;
            if (reason != ChannelCloseReason.StreamEnded)
                Note((char)('0' + reason));
        }

        private void Note(char what)
        {
            lock (events)
                events.Add(what);
        }
    }
}
