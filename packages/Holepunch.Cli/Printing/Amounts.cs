namespace Holepunch.Cli;

/// <summary>Numbers as people read them.</summary>
internal static class Amounts
{
    private static readonly string[] Units = ["KiB", "MiB", "GiB", "TiB", "PiB"];

    public static string Size(double bytes) => InUnit(bytes, UnitOf(bytes));

    /// <summary>Both in the total's unit, so that the text hardly changes its length.</summary>
    public static string SizeOutOf(double done, double total) => $"{InUnit(done, UnitOf(total)).Split(' ')[0]}/{Size(total)}";

    public static string Count(long count, string noun) => count == 1 ? $"1 {noun}" : $"{count:N0} {noun}s";

    public static string Duration(double seconds) => seconds switch
    {
        < 10 => $"{seconds:0.0} s",
        < 120 => $"{seconds:0} s",
        < 7200 => $"{seconds / 60:0} min",
        _ => $"{seconds / 3600:0} h",
    };

    private static int UnitOf(double bytes) => Math.Min((int)Math.Log(Math.Max(1, bytes), 1024), Units.Length);

    private static string InUnit(double bytes, int unit) => unit == 0 ? $"{bytes:0} B" : $"{bytes / Math.Pow(1024, unit):0.0} {Units[unit - 1]}";
}
