using System.Text;
using CsCheck;

namespace Holepunch.Tests;

public class DrivePathTests
{
    private static readonly Gen<string> Texts = Gen.Int[0, 9].Select(index => new[] { "/", "\\", ".", "..", "a", "0", "-", "é", "\uff5e", "😀" }[index]).Array[0, 8].Select(parts => string.Concat(parts));

    [TestCase("", "/")]
    [TestCase("a//b/", "/a/b")]
    [TestCase("\\a\\.\\b", "/a/b")]
    [TestCase("/a/../b/...", "/b/...")]
    public void Paths_are_normalized(string path, string normal) => Assert.That(DrivePath.Normalize(path), Is.EqualTo(normal));

    [Test]
    public void Paths_that_escape_or_are_not_text_are_refused()
    {
        foreach (var path in new[] { "..", "/a/../../b", "a\\..\\..", "/a\0b", "/a\ud83d" })
            Assert.That(() => DrivePath.Normalize(path), Fails.With(DriveErrors.InvalidPath));
    }

    [Test]
    public void Only_a_normal_path_normalizes_to_itself()
    {
        foreach (var text in Texts.Samples(2000).Select(text => "/1/2/3/4/" + text))
        {
            var normal = DrivePath.Normalize(text);
            Assert.That((DrivePath.IsNormal(normal), DrivePath.IsNormal(text)), Is.EqualTo((true, normal == text)), text);
        }
    }

    [Test]
    public void The_order_is_that_of_UTF8_bytes()
    {
        foreach (var (left, right) in Gen.Select(Texts, Texts).Samples(2000))
            Assert.That(Math.Sign(DrivePath.Order.Compare(left, right)), Is.EqualTo(Math.Sign(Encoding.UTF8.GetBytes(left).AsSpan().SequenceCompareTo(Encoding.UTF8.GetBytes(right)))));
    }

    [Test]
    public void Control_characters_never_reach_a_message_raw()
    {
        var error = new DriveEntryException("/a\u001b[2J\n\u202eé", DriveErrors.InvalidPath, "No.");
        Assert.That(new[] { error.Message, error.Entry.ToString() }, Is.All.EqualTo("/a\\u001b[2J\\u000a\\u202eé: No."));
    }
}
