using System.Text.Json;
using System.Text.Json.Serialization;

namespace Holepunch.Tests;

public partial class KeyJsonTests
{
    [Test]
    public void Keys_in_a_value_are_kept_as_their_text()
    {
        var contact = new Contact(new(Bytes32.Random()), new(Bytes32.Random()), new() { [new(Bytes32.Random())] = Bytes32.Random() });
        var encoding = ValueEncoding.Json(Generated.Default.Contact);

        var decoded = encoding.Decode(encoding.Encode(contact));

        Assert.That((decoded.Log, decoded.Peer), Is.EqualTo((contact.Log, contact.Peer)));
        Assert.That(decoded.Hashes, Is.EqualTo(contact.Hashes));
        Assert.That(JsonSerializer.Serialize(contact.Log), Is.EqualTo($"\"{contact.Log}\""));
    }

    [TestCase("\"short\"")]
    [TestCase("7")]
    [TestCase("null")]
    public void Anything_else_is_a_JSON_error(string json) => Assert.That(() => JsonSerializer.Deserialize<CoreKey>(json), Throws.InstanceOf<JsonException>());

    internal sealed record Contact(CoreKey Log, PublicKey Peer, Dictionary<Topic, Bytes32> Hashes);

    [JsonSerializable(typeof(Contact))]
    internal sealed partial class Generated : JsonSerializerContext;
}
