namespace Holepunch.Fuzz;

/// <summary>The families of decoders, each a list of targets.</summary>
public static class Family
{
    private static readonly OrderedDictionary<string, Func<Target[]>> All = new()
    {
        ["udx"] = UdxFamily.Targets,
        ["dht"] = DhtFamily.Targets,
        ["noise"] = NoiseFamily.Targets,
        ["protomux"] = ProtomuxFamily.Targets,
        ["hypercore"] = HypercoreFamily.Targets,
        ["hyperbee"] = HyperbeeFamily.Targets,
        ["hyperbee2"] = Hyperbee2Family.Targets,
        ["blobs"] = BlobsFamily.Targets,
        ["picofeed"] = PicofeedFamily.Targets,
        ["links"] = LinksFamily.Targets,
        ["bundles"] = BundlesFamily.Targets,
    };

    public static IReadOnlyList<string> Names => All.Keys;

    public static Target[] Create(string family) => [.. All[family]().Select(target => target with { Name = $"{family}/{target.Name}" })];

    /// <summary>Finds a target by the name that findings print, such as <c>udx/stream</c>.</summary>
    public static Target Find(string name) =>
        (All.ContainsKey(name.Split('/')[0]) ? Array.Find(Create(name.Split('/')[0]), target => target.Name == name) : null)
        ?? throw new ArgumentException($"There is no target '{name}'.", nameof(name));
}
