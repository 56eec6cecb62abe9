namespace Holepunch.Fuzz;

/// <summary>Cuts away what a finding does not need.</summary>
internal static class Shrinker
{
    private const int MaxTries = 1000;

    public static Input Shrink(Input input, bool isSequence, Func<Input, bool> stillFails)
    {
        var tries = 0;
        for (var index = input.Parts.Count - 1; isSequence && index >= 0 && input.Parts.Count > 1; index--)
            Try([.. input.Parts.Take(index), .. input.Parts.Skip(index + 1)]);

        for (var size = input.Size; size > 0; size /= 2)
        {
            for (var index = 0; index < input.Parts.Count; index++)
            {
                for (var at = input.Parts[index].Length - size; at >= 0; at -= size)
                    Try([.. input.Parts.Select((part, other) => other == index ? [.. part[..at], .. part[(at + size)..]] : part)]);
            }
        }

        return input;

        void Try(byte[][] parts) => input = ++tries <= MaxTries && stillFails(new(parts)) ? new(parts) : input;
    }
}
