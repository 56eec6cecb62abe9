using System.Text;
using Holepunch;
using Holepunch.Storage;

namespace Guides;

/// <summary>Cores alone, in a store, in memory and encrypted.</summary>
internal static class Stores
{
    public static async Task RunAsync()
    {
        await AloneAsync();
        await NamedAsync();
        await EncryptedAsync();
    }

    private static async Task AloneAsync()
    {
        #region Alone
        await using var log = await Hypercore.OpenAsync("./writer");
        await log.AppendAsync("hello"u8.ToArray());

        await using var copy = await Hypercore.OpenAsync("./reader", new() { Key = log.Key });
        var (near, far) = SecretStream.CreatePair(); // or a TCP or Hyperswarm connection
        log.Replicate(near);
        copy.Replicate(far);

        ReadOnlyMemory<byte> first = await copy.GetAsync(0);
        #endregion

        Console.WriteLine(Encoding.UTF8.GetString(first.Span));
        await near.DisposeAsync();
        await far.DisposeAsync();
    }

    private static async Task NamedAsync()
    {
        #region Names
        await using var store = await Corestore.OpenAsync("./data");
        await using var messages = await store.Namespace("chat").GetAsync("messages");
        await using var mail = await store.Namespace("mail").GetAsync("messages"); // another core
        await using var byKey = await store.GetAsync(messages.Key);                // the first again
        #endregion

        Console.WriteLine($"Same core: {mail.Key == messages.Key} by name, {byKey.Key == messages.Key} by key");
    }

    private static async Task EncryptedAsync()
    {
        #region Memory
        await using var storage = new MemoryStorage();
        await using var store = await Corestore.OpenAsync(storage);
        #endregion

        #region Encrypted
        var secret = Seed.Random();
        await using var diary = await store.GetAsync("diary", new() { EncryptionKey = secret });
        await diary.AppendAsync("dear diary", ValueEncoding.Utf8);
        #endregion

        await using var withoutSecret = await store.GetAsync(diary.Key);
        Console.WriteLine($"With the secret: {await diary.GetAsync(0, ValueEncoding.Utf8)}");
        Console.WriteLine($"Readable without it: {(await withoutSecret.GetAsync(0)).Span.IndexOf("dear diary"u8) >= 0}");
    }
}
