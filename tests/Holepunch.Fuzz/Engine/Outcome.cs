using System.Diagnostics.CodeAnalysis;

namespace Holepunch.Fuzz;

/// <summary>Helps targets to sum up and to check what happened.</summary>
internal static class Outcome
{
    private const int MessageLetters = 32;

    /// <summary>Leaves out numbers, and the start that may quote the input, which would make every refusal look new.</summary>
    public static string Of(Exception refusal) => string.Concat(refusal.Message.Where(letter => char.IsAsciiLetter(letter) || letter == ' ').TakeLast(MessageLetters));

    /// <summary>Runs one step of several, so that its refusal does not keep the input from the others.</summary>
    public static string Attempt(Func<object?> step)
    {
        try
        {
            return $"{step()};";
        }
        catch (HolepunchException refusal)
        {
            return $"{Of(refusal)};";
        }
    }

    /// <inheritdoc cref="Attempt"/>
    public static async Task<string> AttemptAsync(Func<Task<object?>> step)
    {
        try
        {
            return $"{await step()};";
        }
        catch (HolepunchException refusal)
        {
            return $"{Of(refusal)};";
        }
    }

    public static void Require([DoesNotReturnIf(false)] bool condition, string promise)
    {
        if (!condition)
            throw new InvalidOperationException($"Broken promise: {promise}.");
    }

    /// <summary>Checks that what was decoded can be passed on, and returns its size, or for a large one its magnitude.</summary>
    public static int RoundTrip<T>(T value, Func<T, byte[]> encode, Func<byte[], T> decode)
    {
        var bytes = encode(value);
        Require(Attempt(() => encode(decode(bytes)).AsSpan().SequenceEqual(bytes)) == "True;", "what we encode decodes to the same");
        return bytes.Length < 256 ? bytes.Length : 256 + int.Log2(bytes.Length);
    }

    public static T Await<T>(this Task<T> task) => task.GetAwaiter().GetResult();

    public static T Await<T>(this ValueTask<T> task) => task.AsTask().GetAwaiter().GetResult();
}
