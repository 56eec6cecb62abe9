namespace Holepunch.Tests;

internal static class Failing
{
    /// <summary>Checks that an operation fails with a code, in one line, and returns the error.</summary>
    public static async Task<HolepunchException> FailsWithAsync(this Task operation, string code)
    {
        await operation.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        var error = operation.Exception?.InnerException;
        Assert.That(error, Is.InstanceOf<HolepunchException>().And.Property("Code").EqualTo(code).And.Message.Not.Contain("\n"));
        return (HolepunchException)error;
    }
}
