using Holepunch;

await using var testnet = await DhtTestnet.StartAsync();

#region publish
Directory.CreateDirectory("site");
await File.WriteAllTextAsync("site/index.html", "<h1>Hello from a drive</h1>");
await using var author = await HolepunchNode.StartAsync("author", NodeOptions.For(testnet.Bootstrap));
await using var share = await author.ShareAsync("site");
#endregion

#region host
var builder = WebApplication.CreateSlimBuilder(args);
builder.Services.AddHolepunch(options =>
{
    options.StorePath = "server";
    options.Node = NodeOptions.For(testnet.Bootstrap); // by default, the public network
});
builder.Services.AddHealthChecks().AddHolepunch();

await using var app = builder.Build();
app.MapHealthChecks("/health");
app.MapHyperdrive("/", share.Link);
#endregion

#region own-drive
var node = app.Services.GetRequiredService<HolepunchNode>();
await using var notes = await Hyperdrive.OpenAsync(node.Store.Namespace("notes"));
await notes.PutAsync("/today.txt", "Draft"u8.ToArray());
var draft = notes.Version;
await notes.PutAsync("/today.txt", "Final"u8.ToArray());
app.MapHyperdrive("/notes", notes, new() { AllowEarlierVersions = true });
#endregion

app.Urls.Add("http://127.0.0.1:0");
await app.StartAsync();
using var browser = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new(app.Urls.First()) };
foreach (var path in (string[])["/", "/notes/today.txt", $"/notes/today.txt?version={draft}", "/health"])
    Console.WriteLine($"GET {path}: {await browser.GetStringAsync(path)}");
await app.StopAsync();
