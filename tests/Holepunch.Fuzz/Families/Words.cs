namespace Holepunch.Fuzz;

/// <summary>Pieces of syntax that several families share.</summary>
internal static class Words
{
    public static string[] Json { get; } =
        ["null", "true", "[", "]", "{}", "[]", "{\"a\":", "}", "\"\"", "\"", ",", ":", "-", "1e400", ".5", "\\ud800", "\\udc00", "\\u0000", "\\", "\ufeff", "\"a\":1,\"a\":2,"];

    public static string[] Url { get; } =
        ["/", "\\", "..", "/../", "./", "//", ":", "?", "#", "@", ".", ",", " ", "\t", "%", "%2e", "%2f", "%00", "%ff", "\0", "\u001b", "\u202e", "İ", "😀", "C:", "file:", "file://", "pear://"];
}
