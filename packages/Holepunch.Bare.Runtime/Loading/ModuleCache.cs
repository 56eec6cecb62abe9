using Holepunch.Modules;
using Jint.Native;
using Jint.Native.Object;

namespace Holepunch.Scripting;

/// <summary>The modules that have been read. <c>require.cache</c> decides which of them are current, since code may delete from it.</summary>
internal sealed class ModuleCache(Realm realm)
{
    private readonly Dictionary<string, ModuleRecord> _byKey = [];
    private readonly Dictionary<ModuleUrl, ModuleRecord> _latest = [];

    public ObjectInstance Visible { get; } = new JsObject(realm.Engine);

    public ModuleRecord? Main { get; private set; }

    public ModuleRecord? Find(ModuleUrl url) => Visible.HasOwnProperty(url.ToString()) ? _latest.GetValueOrDefault(url) : null;

    public ModuleRecord? ByKey(string? key) => key is null ? null : _byKey.GetValueOrDefault(key);

    public IReadOnlyList<ModuleUrl> Urls() => [.. _latest.Keys.Where(url => Find(url) is not null)];

    public bool Remove(ModuleUrl url) => Find(url) is not null && Visible.Delete(url.ToString());

    public ModuleRecord Add(Place place, ModuleType type, ReadOnlyMemory<byte> content)
    {
        var (url, path) = (place.Url.ToString(), place.Url.Path);
        var handle = new JsObject(realm.Engine)
        {
            ["url"] = url,
            ["filename"] = path,
            ["dirname"] = path.LastIndexOf('/') is > 0 and var slash ? path[..slash] : "/",
            ["exports"] = new JsObject(realm.Engine),
        };
        var module = new ModuleRecord(_byKey.ContainsKey(url) ? $"{url} ({_byKey.Count})" : url, place, type, content, handle);
        Visible.CreateDataProperty(url, handle);
        Main ??= module;
        return _byKey[module.Key] = _latest[place.Url] = module;
    }
}
