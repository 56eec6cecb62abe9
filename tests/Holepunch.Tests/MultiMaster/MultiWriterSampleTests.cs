using System.Diagnostics;

namespace Holepunch.Tests;

[Parallelizable]
public class MultiWriterSampleTests
{
    [Test]
    public async Task The_chat_gives_a_latecomer_the_words_of_someone_who_has_left()
    {
        await using var testnet = await DhtTestnet.StartAsync();
        using var folder = new TempFolder();
        await using var ada = new Sample("Chat", testnet, folder["ada"], "Ada");
        var room = (await ada.ReadUntilAsync("Room key: "))["Room key: ".Length..];
        await using var ben = new Sample("Chat", testnet, folder["ben"], "Ben", room);

        await ben.Input.WriteLineAsync("hello \e[2J");
        Assert.That(await ada.ReadUntilAsync("Ben: "), Does.EndWith("] Ben: hello ?[2J"));
        await ada.ReadUntilAsync("* 2 of 2 online");
        await ada.Input.WriteLineAsync("goodbye");
        await ben.ReadUntilAsync("Ada: goodbye");
        Assert.That(await ada.FinishAsync(), Is.Zero);

        await using var cy = new Sample("Chat", testnet, folder["cy"], "Cy", room);
        Assert.That(await cy.ReadUntilAsync("Ada: "), Does.EndWith("] Ada: goodbye"));
    }

    [Test]
    public async Task The_notes_show_a_conflict_and_its_merge()
    {
        await using var testnet = await DhtTestnet.StartAsync();
        using var folder = new TempFolder();
        await using var notes = new Sample("Notes", testnet, folder.Path);

        await notes.ReadUntilAsync("After the merge");

        Assert.That(notes.Lines, Is.EqualTo(new[]
        {
            "The phone has: milk",
            "Offline, the laptop writes: milk, eggs",
            "Offline, the phone writes: milk, tea",
            "The phone finds a conflict: milk, eggs | milk, tea",
            "After the merge, the laptop has: eggs, milk, tea",
        }));
        Assert.That(await notes.FinishAsync(), Is.Zero);
    }

    private sealed class Sample(string name, DhtTestnet testnet, params string[] arguments) : IAsyncDisposable
    {
        private readonly Process _process = Process.Start(new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, $"{name}.dll"), testnet.Bootstrap[0].ToString(), .. arguments])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
        });

        public List<string> Lines { get; } = [];

        public StreamWriter Input => _process.StandardInput;

        public async Task<string> ReadUntilAsync(string text)
        {
            while (!Lines.Exists(line => line.Contains(text)))
                Lines.Add(await _process.StandardOutput.ReadLineAsync().Bounded() ?? throw new InvalidOperationException($"{name} ended before it printed '{text}'."));
            return Lines.Find(line => line.Contains(text));
        }

        public async Task<int> FinishAsync()
        {
            Input.Close();
            await _process.WaitForExitAsync().Bounded();
            return _process.ExitCode;
        }

        public async ValueTask DisposeAsync()
        {
            _process.Kill();
            await _process.WaitForExitAsync();
            _process.Dispose();
        }
    }
}
