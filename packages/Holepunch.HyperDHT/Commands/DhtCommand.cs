using System.Net;
using Holepunch.Dht;

namespace Holepunch.Networking;

/// <summary>A request of an application's own that has reached this node.</summary>
/// <param name="From">The sender. It can be forged, unless the request is a commit.</param>
/// <param name="Target">The place in the DHT that it is about, if any.</param>
/// <param name="Value">Its content.</param>
/// <param name="IsCommit">Whether it carries a valid token, as the last step of <see cref="DhtCommand.CommitAsync"/> does.</param>
public sealed record DhtRequest(IPEndPoint From, Bytes32? Target, ReadOnlyMemory<byte> Value, bool IsCommit);

/// <summary>A node's answer to a <see cref="DhtCommand"/>.</summary>
/// <param name="From">The node.</param>
/// <param name="Value">What it said, unchecked.</param>
public sealed record DhtAnswer(IPEndPoint From, ReadOnlyMemory<byte> Value);

/// <summary>
/// An application's own DHT command, as with JavaScript's dht-rpc. Only nodes that define it answer it, so it suits
/// a network of one's own. Made by <see cref="HyperDht.DefineCommand"/>.
/// </summary>
public sealed class DhtCommand
{
    /// <summary>The lowest number that an application may use.</summary>
    public const int MinNumber = 16;

    /// <summary>The highest number that an application may use.</summary>
    public const int MaxNumber = ushort.MaxValue;

    private readonly HyperDht _dht;
    private readonly Command _command;

    internal DhtCommand(HyperDht dht, int number) => (_dht, _command) = (dht, (Command)number);

    /// <summary>Asks one node.</summary>
    /// <exception cref="HolepunchException">The node does not answer, or does not know the command.</exception>
    public Task<DhtAnswer> RequestAsync(IPEndPoint node, ReadOnlyMemory<byte> value = default, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(node);
        var (to, request) = (NodeAddress.From(node), Compose(null, value));
        return _dht.RunAsync<DhtAnswer>(
            outcome =>
            {
                var exchange = _dht.Node.Rpc.Requests.Send(new(request, to, reply =>
                    _ = reply is { IsOk: true } ? outcome.Succeed(ToAnswer(reply)) : outcome.Fail(DhtFailures.RequestFailed(to, reply?.Message.Error))));
                return () => _dht.Node.Rpc.Requests.Cancel(exchange);
            },
            cancellationToken);
    }

    /// <summary>Asks every node on the way to a target, and returns the answers that have a value.</summary>
    /// <exception cref="HolepunchException">No DHT node answers.</exception>
    public IAsyncEnumerable<DhtAnswer> QueryAsync(Bytes32 target, ReadOnlyMemory<byte> value = default, CancellationToken cancellationToken = default)
    {
        var request = Compose(target, value);
        return _dht.StreamAsync<DhtAnswer>(
            (found, outcome) => _dht.Node.Searcher.Ask(request, outcome, reply =>
            {
                if (reply.Value is not null)
                    found(ToAnswer(reply));
            }),
            cancellationToken);
    }

    /// <summary>Queries a target, then repeats the request as a commit to the closest twenty nodes.</summary>
    /// <returns>The answers of the nodes that took the commit.</returns>
    /// <exception cref="HolepunchException">No node took it.</exception>
    public Task<IReadOnlyList<DhtAnswer>> CommitAsync(Bytes32 target, ReadOnlyMemory<byte> value = default, CancellationToken cancellationToken = default)
    {
        var request = Compose(target, value);
        return _dht.RunAsync<IReadOnlyList<DhtAnswer>>(
            outcome => _dht.Node.Searcher.Write(request, outcome, _ => request, replies =>
                _ = replies.Any(reply => reply.IsOk) ? outcome.Succeed([.. replies.Where(reply => reply.IsOk).Select(ToAnswer)]) : outcome.Fail(DhtFailures.NotStored())),
            cancellationToken);
    }

    private static DhtAnswer ToAnswer(Reply reply) => new(reply.From.ToEndPoint(), reply.Value);

    private Request Compose(Bytes32? target, ReadOnlyMemory<byte> value) => new(_command, target, value.IsEmpty ? null : Require.Value(value));
}
