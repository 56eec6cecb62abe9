using Holepunch.Networking;
using Microsoft.Extensions.Logging;

namespace Holepunch.Dht;

/// <summary>Answers an application's own commands. Owned by the loop.</summary>
internal sealed class CommandHost(RpcNode rpc, ILogger logger)
{
    public Dictionary<Command, Func<DhtRequest, byte[]?>> Handlers { get; } = [];

    /// <summary>Returns false for a command that the application has not defined.</summary>
    public bool Serve(Inquiry inquiry)
    {
        var request = inquiry.Message;
        if (!Handlers.TryGetValue(request.Command, out var handler))
            return false;

        byte[]? value;
        try
        {
            value = handler(new(inquiry.From.ToEndPoint(), request.Target, request.Value, IsCommit: request.Token is not null));
        }
        catch (Exception error)
        {
            // A request that the application chokes on is treated like any other malformed one.
            logger.CallbackFailed("command handler", error);
            return true;
        }

        if (value is not { Length: > HyperDht.MaxValueSize })
            rpc.AnswerQuery(inquiry, value);
        return true;
    }
}
