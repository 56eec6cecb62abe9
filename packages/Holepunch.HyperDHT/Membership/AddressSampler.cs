namespace Holepunch.Dht;

/// <summary>Works out a socket's public address from how other nodes see it. Each node has one vote, so a few liars change nothing.</summary>
internal sealed class AddressSampler
{
    private const int MaxSamples = 8;

    private readonly List<(NodeAddress Witness, NodeAddress SeenAs)> _samples = [];

    /// <summary>The last address that most agreed on. Its port is zero when they agreed only on the host.</summary>
    public NodeAddress? Address { get; private set; }

    public int Count => _samples.Count;

    public void Add(NodeAddress witness, NodeAddress seenAs)
    {
        Forget(witness);
        if (_samples.Count == MaxSamples)
            _samples.RemoveAt(0);
        _samples.Add((witness, seenAs));

        int sameHost = 0, sameAddress = 0, otherwiseAgreed = 0;
        foreach (var (_, sample) in _samples)
        {
            sameHost += sample.Host == seenAs.Host ? 1 : 0;
            sameAddress += sample == seenAs ? 1 : 0;
            otherwiseAgreed += sample == Address ? 1 : 0;
        }

        if (IsMost(sameAddress))
            Address = seenAs;
        else if (IsMost(sameHost) && Math.Max(sameAddress, otherwiseAgreed) * 3 <= Count)
            Address = seenAs with { Port = 0 };
    }

    public void Forget(NodeAddress witness) => _samples.RemoveAll(sample => sample.Witness == witness);

    private bool IsMost(int votes) => votes * 4 >= Count * 3;
}
