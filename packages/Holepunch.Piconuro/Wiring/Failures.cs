using System.Runtime.ExceptionServices;

namespace Holepunch.Neurons;

/// <summary>Holds back what subscribers throw until all of them have been called.</summary>
internal struct Failures
{
    private List<Exception>? _errors;

    public void Try<T>(Action<T> action, T argument)
    {
        try
        {
            action(argument);
        }
        catch (Exception error)
        {
            (_errors ??= []).Add(error);
        }
    }

    public readonly void ThrowIfAny()
    {
        if (_errors is [var only])
            ExceptionDispatchInfo.Throw(only);
        if (_errors is not null)
            throw new AggregateException(_errors);
    }
}
