namespace Holepunch.Links;

/// <summary>The names that Pear gives to well-known drives, as of pear-link 4.2.1.</summary>
internal static class Aliases
{
    private static readonly (string Name, string Id)[] Known =
    [
        ("doctor", "fs1xuyzx6c9mu6zu6t5ubhkcbzz913h814te9ay9zzbc9hzf15fo"),
        ("electron", "cktxzetiwt6un3ado5kgqedge6ya4nfazjckzq76zcapefwxakdy"),
        ("keet", "oeeoz3w6fjjt7bym3ndpa6hhicm8f8naxyk11z4iypeoupn6jzpo"),
        ("pass", "tywsat7gz8m65ejx4zjn3773pbdc4j8m66tukis8dgzekraymtzo"),
        ("pear", "pzcjqmpoo6szkoc4bpkw65ib9ctnrq7b6mneeinbhbheihaq6p6o"),
        ("runtime", "qz5ihrqfmwtp4q36hnjaht1edur6c7w11dbb7ym9jqaex71wogso"),
        ("templates", "z7n5sgqipwaejgonu6hh4baw95imy8dicj8678tej98itbs9tcgy"),
    ];

    public static CoreKey? KeyOf(string name) => Array.Find(Known, alias => alias.Name == name).Id is { } id ? CoreKey.Parse(id) : null;

    public static string? NameOf(CoreKey key) => Array.Find(Known, alias => alias.Id == key.ToString()).Name;
}
