namespace Holepunch.Fuzz;

/// <summary>A way into the product.</summary>
/// <param name="Name">What findings call it.</param>
/// <param name="Seeds">Valid inputs.</param>
/// <param name="Run">Feeds it an input, and sums up what happened. Inputs with a new summary are mutated further.</param>
public sealed record Target(string Name, IReadOnlyList<Input> Seeds, Func<Input, object?> Run)
{
    /// <summary>The one exception that may come out, or null if none may.</summary>
    public Type? Documented { get; init; } = typeof(HolepunchException);

    /// <summary>Executions in each round. It is lower for slow targets, so that they leave time for the rest.</summary>
    public int Share { get; init; } = 50;

    /// <summary>Whether it reads several parts, so that they are worth dropping, repeating and swapping.</summary>
    public bool IsSequence { get; init; }

    /// <summary>What it may allocate for the shortest input.</summary>
    public long Allowance { get; init; } = 1 << 20;

    /// <summary>Words of its syntax, for the mutator to insert.</summary>
    public IReadOnlyList<string> Words { get; init; } = [];
}
