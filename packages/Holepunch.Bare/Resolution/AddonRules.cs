namespace Holepunch.Modules;

/// <summary>The rules by which a specifier leads to native code.</summary>
internal sealed class AddonRules(Search search)
{
    public async Task<Outcome> ResolveAsync(string specifier)
    {
        string? version = null;
        if (specifier.LastIndexOf('@') is > 0 and var at && SemanticVersioning.Version.TryParse(specifier[(at + 1)..], out _))
            (specifier, version) = (specifier[..at], specifier[(at + 1)..]);

        var from = search.Parent;
        if (!Search.IsPath(specifier))
        {
            (var name, specifier) = Package.SplitSpecifier(specifier, from);
            if (await search.Packages.FindAsync(name, from, search.Tried, search.Token).ConfigureAwait(false) is not { } installed)
                return Outcome.NotApplicable;
            from = installed.Url;
        }
        else if (!search.Options.Linked && !Search.NamesFolder(specifier) && await TryFileAsync(specifier, from, []).ConfigureAwait(false))
        {
            return Outcome.Found;
        }

        var package = await search.Packages.ReadAsync(from.Resolve(specifier.TrimEnd('/', '\\') + "/package.json"), search.Token).ConfigureAwait(false);
        return package is null ? Outcome.NotApplicable : await FromPackageAsync(package, version).ConfigureAwait(false);
    }

    private async Task<Outcome> FromPackageAsync(Package package, string? wanted)
    {
        var version = package.Text("version") ?? wanted;
        if (package.Text("name") is not { } packageName || version != (wanted ?? version))
            return Outcome.NotApplicable;
        if (packageName.Contains("__", StringComparison.Ordinal))
            throw new HolepunchException(ModuleErrors.InvalidPackage, $"The name in '{package.Url}' has two underscores, which in an addon's name stand for a slash.");

        var name = packageName.TrimStart('@').Replace("/", "__", StringComparison.Ordinal);
        if (await search.TryBuiltinAsync(name, version).ConfigureAwait(false) == Outcome.Found)
            return Outcome.Found;

        var conditions = search.Host.Split('-');
        if (search.Options.Linked)
            return await search.TryAsync(ModuleUrl.Parse($"linked:{HostNames.LinkedLibrary(conditions[0], name, version)}"), conditions[0]).ConfigureAwait(false);

        string[] stems = version is null ? [name] : wanted is null ? [$"{name}@{version}", name] : [$"{name}@{version}"];
        foreach (var folder in package.Url.Folders)
        {
            // Bare bundles every prebuild of the nearest folder that has any.
            var found = false;
            foreach (var path in stems.SelectMany(stem => HostNames.PrebuildFolders(search.Host).Select(host => $"prebuilds/{host}/{stem}")))
                found |= await TryFileAsync(path, folder, conditions).ConfigureAwait(false);
            if (found)
                return Outcome.Found;
        }

        return Outcome.Missing;
    }

    private async Task<bool> TryFileAsync(string path, ModuleUrl from, string[] conditions)
    {
        foreach (var extension in (string[])[".bare", ".node"])
        {
            if (await search.TryAsync(from.Resolve(path.EndsWith(extension, StringComparison.Ordinal) ? path : path + extension), conditions).ConfigureAwait(false) == Outcome.Found)
                return true;
        }

        return false;
    }
}
