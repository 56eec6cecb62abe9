using System.Net;
using Holepunch.Networking;
using Holepunch.TestSupport.Simulation;

namespace Holepunch.Tests;

/// <summary>Two simulated machines with a socket each.</summary>
internal sealed class SimulatedPair
{
    public SimulatedPair(LinkProfile profile = null, int seed = 1, int receiveWindow = 4 << 20, bool ipv6 = false)
    {
        Network = new SimulatedNetwork(seed, profile);
        Left = new Side(Network.AddMachine(ipv6 ? "2001:db8::1" : "192.0.2.1"), receiveWindow);
        Right = new Side(Network.AddMachine(ipv6 ? "2001:db8::2" : "192.0.2.2"), receiveWindow);
    }

    public SimulatedNetwork Network { get; }

    public VirtualClock Clock => Network.Clock;

    public Side Left { get; }

    public Side Right { get; }

    public Link Rightward => Network.LinkBetween(Left.EndPoint.Address, Right.EndPoint.Address);

    public Link Leftward => Network.LinkBetween(Right.EndPoint.Address, Left.EndPoint.Address);

    public (UdxStream Left, UdxStream Right) Connect(UdxStreamOptions options = null)
    {
        var (left, right) = (Left.Host.CreateStream(options), Right.Host.CreateStream(options));
        left.Connect(Left.Socket, right.Id, Right.EndPoint);
        right.Connect(Right.Socket, left.Id, Left.EndPoint);
        return (left, right);
    }

    public Side AddSide(string address) => new(Network.AddMachine(address), 4 << 20);

    public void Cut() => Rightward.Profile = Leftward.Profile = new LinkProfile { Loss = 1 };

    public Task WaitAsync(double seconds) => Clock.DelayAsync(TimeSpan.FromSeconds(seconds));

    /// <summary>The code that a task fails with, or null if it succeeds.</summary>
    public static async Task<string> FailureOf(Task task)
    {
        try
        {
            await task;
            return null;
        }
        catch (HolepunchException error)
        {
            return error.Code;
        }
    }

    internal sealed class Side
    {
        public Side(SimulatedMachine machine, int receiveWindow)
        {
            Host = new UdxHost(machine.UdxOptions with { ReceiveWindow = receiveWindow });
            Socket = Host.Bind(new IPEndPoint(machine.Address, 0));
        }

        public UdxHost Host { get; }

        public UdxSocket Socket { get; }

        public IPEndPoint EndPoint => Socket.LocalEndPoint;
    }
}
