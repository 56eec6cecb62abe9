using Holepunch;

namespace Guides;

/// <summary>A Picofeed travels as one buffer, and later only its new blocks do.</summary>
internal static class SignedChain
{
    public static void Run()
    {
        #region Append
        var author = KeyPair.Generate();
        var feed = new Picofeed();
        feed.Append("Hello"u8, author);

        var copy = Picofeed.Parse(feed.Buffer); // verifies every block, and copies nothing
        feed.Append("again"u8, author);
        copy.Merge(feed.Slice(^1..), block => block.Author == author.PublicKey);
        #endregion
        Console.WriteLine($"The copy has {copy.Length} blocks");

        #region Diff
        feed.Append("left"u8, author);
        copy.Append("right"u8, author);
        Console.WriteLine(feed.Diff(copy).Relation); // Diverged
        #endregion
    }
}
