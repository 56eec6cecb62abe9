namespace Holepunch.Neurons;

/// <summary>A value, or an error in its place.</summary>
internal readonly record struct Signal<T>(T Value, Exception? Error = null)
{
    public static Signal<T> Of<TInput>(Func<TInput, T> compute, TInput input)
    {
        try
        {
            return new(compute(input));
        }
        catch (Exception error)
        {
            return new(default!, error);
        }
    }
}
