namespace Holepunch;

/// <summary>The node that <see cref="HolepunchServiceExtensions"/> adds to an app. The configuration section <c>Holepunch</c> fills it first.</summary>
public sealed class HolepunchOptions
{
    /// <summary>The folder of the node's data and keys, relative to the app's content root. It is required.</summary>
    public string? StorePath { get; set; }

    /// <summary>How the node starts. Unless it names another logger factory, the node uses the app's.</summary>
    public NodeOptions Node { get; set => field = value ?? throw new ArgumentNullException(nameof(value)); } = new();
}
