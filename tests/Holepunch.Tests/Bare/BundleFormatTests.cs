using System.Text;
using System.Text.Json.Nodes;
using CsCheck;

namespace Holepunch.Tests;

[Parallelizable]
public class BundleFormatTests
{
    [Test]
    public void Any_bundle_survives_each_format([Values] BundleFormat format, [Values(BundleEncoding.Base64, BundleEncoding.Hex, BundleEncoding.Utf16LE)] BundleEncoding encoding)
    {
        string[] keys = ["/a.js", "/b\"\\\n.js", "/é😀", "10", "9", "/z/%20", "__proto__"];
        var names = Gen.Int[0, keys.Length - 1].Select(index => keys[index]);
        foreach (var files in Gen.Select(names, Gen.Byte.Array[0, 40], Gen.Int[1, 511]).Array[0, 5].Samples(20))
        {
            var bundle = new Bundle { Main = "/a.js", Imports = { ["x"] = new JsonObject { ["bare"] = "/b", ["default"] = "/a.js" } } };
            foreach (var (name, content, mode) in files)
            {
                (bundle.Files[name], bundle.Resolutions[name]) = (new(content, (UnixFileMode)mode), new JsonObject { [name] = name });
                (mode % 2 == 0 ? bundle.Addons : bundle.Assets).Add(name);
            }

            bundle.Id = bundle.ComputeId();
            var read = Bundle.Parse(bundle.ToBytes(format, encoding));

            Assert.That(read.Files.Select(Describe), Is.EqualTo(bundle.Files.Select(Describe)));
            Assert.That(read.ToBytes(), Is.EqualTo(bundle.ToBytes()));
        }

        static string Describe(KeyValuePair<string, BundleFile> file) => $"{file.Key} {file.Value.Mode} {Convert.ToHexString(file.Value.Content.Span)}";
    }

    [Test]
    public void An_encoding_that_would_change_a_file_is_refused([Values(BundleEncoding.Utf8, BundleEncoding.Ascii)] BundleEncoding encoding) =>
        Assert.That(() => new Bundle { Files = { ["/a.bin"] = new(new byte[] { 0xFF }) } }.ToBytes(BundleFormat.Json, encoding), Fails.With(ModuleErrors.InvalidBundle));

    [Test]
    public async Task A_bundle_that_is_cut_short_or_changed_is_refused()
    {
        const string Code = "exports.answer = 42";
        var bytes = (await new ModuleTree { ["/index.js"] = Code }.PackAsync()).ToBytes();

        for (var at = 0; at < bytes.Length; at++)
        {
            Assert.That(() => Bundle.Parse(bytes.AsMemory(0, at)), Fails.With(ModuleErrors.InvalidBundle));
            byte[] changed = [.. bytes[..at], (byte)(bytes[at] ^ 1), .. bytes[(at + 1)..]];
            try
            {
                // The id covers the files, and not all of the header.
                Assert.That(Encoding.UTF8.GetString(Bundle.Parse(changed).Files["/index.js"].Content.Span), Is.EqualTo(Code));
            }
            catch (HolepunchException error)
            {
                Assert.That(error.Code, Is.EqualTo(ModuleErrors.InvalidBundle));
            }
        }
    }

    [TestCase("[]")]
    [TestCase("{}")]
    [TestCase("""{"version":1,"files":{}}""")]
    [TestCase("""{"main":1,"files":{}}""")]
    [TestCase("""{"main":"\ud800","files":{}}""")]
    [TestCase("""{"imports":{"a":[1]},"files":{}}""")]
    [TestCase("""{"resolutions":{"a":"b"},"files":{}}""")]
    [TestCase("""{"addons":{},"files":{}}""")]
    [TestCase("""{"files":{"a":{"length":-1}}}""")]
    [TestCase("""{"files":{"a":{"length":2000000000}}}""")]
    [TestCase("""{"files":{"a":{"length":0,"offset":5}}}""")]
    public void A_malformed_header_is_refused(string header) =>
        Assert.That(() => Bundle.Parse(Encoding.UTF8.GetBytes($"{header.Length}{header}")), Fails.With(ModuleErrors.InvalidBundle));

    [Test]
    public void A_first_line_for_the_shell_is_passed_over()
    {
        byte[] script = [.. "#!/usr/bin/env bare\n"u8, .. new Bundle { Main = "/a" }.ToBytes()];

        Assert.That(Bundle.Parse(script).Main, Is.EqualTo("/a"));
    }
}
