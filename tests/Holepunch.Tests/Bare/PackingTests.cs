using System.Text;
using Holepunch.Storage;

namespace Holepunch.Tests;

[Parallelizable]
public class PackingTests
{
    [Test]
    public async Task Only_real_imports_are_followed()
    {
        var bundle = await new ModuleTree
        {
            ["/index.js"] = "// require('a')\nconst s = \"require('b')\", r = /require('c')/; other.require('d'); require('e' + s); `${require('./real')}`",
            ["/real.js"] = "",
            ["/unused.js"] = "",
        }.PackAsync();

        Assert.That(bundle.Files.Keys, Is.EqualTo(["/index.js", "/real.js"]));
    }

    [Test]
    public void A_missing_module_names_its_importer_and_what_was_tried()
    {
        var tree = new ModuleTree { ["/index.js"] = "require('./lib/a')", ["/lib/a.js"] = "require('./gone')" };

        Assert.That(() => tree.PackAsync(), Throws.InstanceOf<HolepunchException>().With.Message.Contains("'./gone' imported from 'file:///lib/a.js'").And.Message.Contains("file:///lib/gone/index.js"));
    }

    [Test]
    public void A_syntax_error_names_its_file_and_line() => Assert.That(
        () => new ModuleTree { ["/index.js"] = "require('./a')", ["/a.js"] = "1\r\n2\r\nlet = = 3" }.PackAsync(),
        Throws.InstanceOf<HolepunchException>().With.Message.Contains("'file:///a.js', line 3"));

    [Test]
    public void A_name_in_a_legacy_code_page_is_pointed_out()
    {
        var source = ModuleSource.From((url, _) => new(url.Path == "/index.js" ? Encoding.Latin1.GetBytes("require('./café')") : null));

        Assert.That(() => BundlePacker.PackAsync(source, "index.js"), Throws.InstanceOf<HolepunchException>().With.Message.Contains("as UTF-8"));
    }

    [Test]
    public void Endless_nesting_is_an_error() => Assert.That(() => new ModuleTree { ["/index.js"] = new('[', 200_000) }.PackAsync(), Fails.With(ModuleErrors.SyntaxError));

    [Test]
    public async Task A_package_with_a_byte_order_mark_is_stored_as_Bare_can_read_it([Values("utf-8", "utf-16")] string encoding)
    {
        const string Json = "{\r\n  \"type\": \"module\"\r\n}\r\n";
        using var folder = new TempFolder();
        await File.WriteAllTextAsync(folder["package.json"], Json, Encoding.GetEncoding(encoding));
        await File.WriteAllTextAsync(folder["index.js"], "export default 1");

        var bundle = await BundlePacker.PackAsync(ModuleSource.From(new Localdrive(folder.Path)), "index.js");

        Assert.That(bundle.Files["/package.json"].Content.ToArray(), Is.EqualTo(Encoding.UTF8.GetBytes(Json)));
    }

    [Test]
    public async Task A_Hyperdrive_packs_as_a_folder_does()
    {
        using var folder = new TempFolder();
        new ModuleTree { ["/index.js"] = "require('p'); require.asset('./my art')", ["/my art/100%/#1.txt"] = "1", ["/node_modules/p/package.json"] = "{}", ["/node_modules/p/index.js"] = "" }.WriteTo(folder.Path);
        await using var store = await Corestore.OpenAsync(new MemoryStorage());
        await using var drive = await Hyperdrive.OpenAsync(store);
        await new Localdrive(folder.Path).MirrorAsync(drive);

        var bundle = await BundlePacker.PackAsync(ModuleSource.From(drive), "/index.js");

        Assert.That(bundle.Assets, Is.EqualTo(["/my%20art/100%25/%231.txt"]));
        Assert.That(bundle.ToBytes(), Is.EqualTo((await BundlePacker.PackAsync(ModuleSource.From(new Localdrive(folder.Path)), "/index.js")).ToBytes()));
    }
}
