using System.Security.Cryptography;

namespace Holepunch.TestSupport;

/// <summary>Makes folders on disk and describes them, without any of the code under test.</summary>
public static class FolderTrees
{
    private static readonly EnumerationOptions Everything = new() { AttributesToSkip = 0 };

    public static string Write(this TempFolder folder, string path, string text) => folder.Write(path, System.Text.Encoding.UTF8.GetBytes(text));

    /// <summary>Dates the file in the past, later for each call, so that no mirror waits for the clock.</summary>
    public static string Write(this TempFolder folder, string path, byte[] content)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(folder[path]));
        File.WriteAllBytes(folder[path], content);
        File.SetLastWriteTimeUtc(folder[path], DateTime.UtcNow.AddHours(-1));
        return folder[path];
    }

    /// <summary>Sizes around the block size, odd names, deep paths, programs and links.</summary>
    public static void WriteAwkwardTree(this TempFolder folder, string root)
    {
        foreach (var size in new[] { 0, 1, 65_535, 65_536, 65_537, 1_200_000 })
            folder.Write($"{root}/sizes/{size}.bin", TestData.Bytes(size, size));
        foreach (var name in new[] { "with space", "it's", "100% #1", "café", "😀", "\uff5e", ".hidden", "x/a", "x-y", "x.z", "x0", new string('n', 200), string.Join('/', Enumerable.Repeat("deep", 30)) })
            folder.Write($"{root}/{name}", name);
        if (OperatingSystem.IsWindows())
            return;

        File.SetUnixFileMode(folder.Write($"{root}/bin/\"run\"", "#!/bin/sh"), (UnixFileMode)0b111_101_101);
        File.CreateSymbolicLink(folder[$"{root}/bin/to-file"], "../x0");
        File.CreateSymbolicLink(folder[$"{root}/to-folder"], "sizes");
        File.CreateSymbolicLink(folder[$"{root}/dangling"], "nowhere");
    }

    /// <summary>One sorted line for each file and link, with its hash and executable bit or its target.</summary>
    public static string[] Describe(string root) => [.. Lines(new(root), "").Order(StringComparer.Ordinal)];

    public static string[] Names(string root) => [.. Describe(root).Select(line => line[..line.IndexOf('\t', StringComparison.Ordinal)])];

    private static IEnumerable<string> Lines(DirectoryInfo folder, string path) => folder.EnumerateFileSystemInfos("*", Everything).SelectMany(item => item switch
    {
        { LinkTarget: { } target } => [$"{path}/{item.Name}\t-> {target}"],
        DirectoryInfo inner => Lines(inner, $"{path}/{item.Name}"),
        _ => [$"{path}/{item.Name}\t{Convert.ToHexString(SHA256.HashData(File.ReadAllBytes(item.FullName)))[..16]} {!OperatingSystem.IsWindows() && item.UnixFileMode.HasFlag(UnixFileMode.UserExecute)}"],
    });
}
