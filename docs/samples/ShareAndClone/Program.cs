using Holepunch;

await using var testnet = await DhtTestnet.StartAsync();
var options = NodeOptions.For(testnet.Bootstrap); // without options, a node joins the public network

await using var alice = await HolepunchNode.StartAsync("./alice", options);
await using var share = await alice.ShareAsync("./photos");
await using var bob = await HolepunchNode.StartAsync("./bob", options);
var clone = await bob.CloneAsync(share.Link, "./copy");
Console.WriteLine($"Cloned {clone.Changes.Files} files from {share.Link}");
