using CsCheck;

namespace Holepunch.Tests;

public class PearLinkTests
{
    private static readonly CoreKey Key = new(TestData.Bytes(32));

    [TestCase("{0}")]
    [TestCase("{1}")]
    [TestCase("  pear://{0}/ \r\n")]
    [TestCase("\"pear://{1}\"")]
    [TestCase("\u201c {0} \u201d")]
    [TestCase("<pear://{0}>")]
    public void A_pasted_link_names_its_drive(string format)
    {
        var text = string.Format(null, format, Key, Key.Bytes);

        Assert.That(PearLink.ParseDrive(text).Key, Is.EqualTo(Key));
        Assert.That(PearLink.ParseDrive(text.ToUpperInvariant()).Key, Is.EqualTo(Key));
    }

    [TestCase("", "empty")]
    [TestCase("pear://abc", "has 3 characters")]
    [TestCase("0000000000000000000000000000000000000000000000000000", "not z-base-32")]
    [TestCase("pear://-1.2.keet", "whole numbers")]
    [TestCase("file:///tmp", "starts with pear://")]
    public void A_mistyped_link_says_what_is_wrong(string text, string flaw) =>
        Assert.That(() => PearLink.ParseDrive(text), Throws.TypeOf<HolepunchException>().With.Message.Contains(flaw).And.Property("Code").EqualTo(PearLinkErrors.InvalidLink));

    [Test]
    public void A_path_is_encoded_and_decoded()
    {
        var link = new PearLink(Key) { Version = new(1, 7), Path = "a b/#é?" };

        Assert.That(link.ToString(), Is.EqualTo($"pear://1.7.{Key}/a%20b/%23%C3%A9%3F"));
        Assert.That(PearLink.Parse(link.ToString()).DecodedPath, Is.EqualTo("/a b/#é?"));
    }

    [Test]
    public void Any_text_is_refused_or_survives_a_round_trip()
    {
        var texts = Gen.Select(Gen.OneOf("pear://keet", "pear://1.2.", $"pear://{Key}", "file://", "/", ""), Gen.String[Gen.Char["/.\\?#%2e :é\u0001ak0"], 0, 12], string.Concat);

        Assert.That(texts.Samples(3000).Where(text => PearLink.TryParse(text, out var link) && PearLink.Parse(link.ToString()) != link), Is.Empty);
    }
}
