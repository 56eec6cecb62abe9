namespace Holepunch.Dht;

/// <summary>Work that a <see cref="NodeLoop"/> will run later.</summary>
internal sealed class Alarm(Action action)
{
    public Action? Action { get; private set; } = action;

    public void Cancel() => Action = null;
}
