using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization;
using Jint.Native;
using Jint.Runtime;

namespace Holepunch.Scripting;

/// <summary>Carries values between the host and JavaScript as JSON text, so that neither side holds an object of the other.</summary>
internal sealed class ValueCopier(Realm realm)
{
    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web) { Converters = { new BytesConverter() } };

    public static string Write(object? value) => JsonSerializer.Serialize(value, Json);

    public static T? Read<T>(string json) => (T?)Read(json, typeof(T));

    public string ToJson(JsValue value) => realm.Helper("toJson", value).ToString();

    public JsValue FromJson(string json) => realm.Helper("fromJson", json);

    /// <summary>The JavaScript form of a builtin.</summary>
    public JsValue Expose(object? value)
    {
        if (value is Delegate function)
            return realm.Function(arguments => FromJson(Write(Invoke(function, arguments))));
        if (value is not IEnumerable<KeyValuePair<string, object?>> members)
            return FromJson(Write(value));

        var exposed = new JsObject(realm.Engine);
        foreach (var (name, member) in members)
            exposed.CreateDataProperty(name, Expose(member));
        return exposed;
    }

    private static object? Read(string json, Type type)
    {
        try
        {
            return JsonSerializer.Deserialize(json, type, Json);
        }
        catch (JsonException error)
        {
            throw new HolepunchException(ModuleErrors.TypeIncompatible, $"The code gave a value that does not fit {type.Name}, at {error.Path}.", error);
        }
    }

    private object? Invoke(Delegate function, JsValue[] arguments)
    {
        var method = function.GetType().GetMethod(nameof(Action.Invoke))!;
        object?[] values = [.. method.GetParameters().Select(parameter =>
            parameter.ParameterType == typeof(CancellationToken) ? realm.Budget.Token : Read(ToJson(arguments.At(parameter.Position)), parameter.ParameterType))];
        try
        {
            return ResultOf(method.Invoke(function, BindingFlags.DoNotWrapExceptions, null, values, null), method.ReturnType);
        }
        catch (Exception error) when (error is not HolepunchException && !realm.Budget.Token.IsCancellationRequested)
        {
            throw new HolepunchException(BareRuntimeErrors.ScriptError, $"A builtin failed: {error.Message}", error);
        }
    }

    private object? ResultOf(object? returned, Type type)
    {
        var isValueTask = type == typeof(ValueTask) || (type.IsGenericType && type.GetGenericTypeDefinition() == typeof(ValueTask<>));
        if ((isValueTask ? type.GetMethod(nameof(ValueTask.AsTask))!.Invoke(returned, null) : returned) is not Task task)
            return returned;

        task.WaitAsync(realm.Budget.Token).GetAwaiter().GetResult();
        return type.IsGenericType ? task.GetType().GetProperty(nameof(Task<>.Result))!.GetValue(task) : null;
    }

    /// <summary>Marks bytes on their way in, for helpers.js to make a Buffer of.</summary>
    private sealed class BytesConverter : JsonConverter<byte[]>
    {
        public override byte[] Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) => reader.GetBytesFromBase64();

        public override void Write(Utf8JsonWriter writer, byte[] value, JsonSerializerOptions options)
        {
            writer.WriteStartObject();
            writer.WriteBase64String("$bytes", value);
            writer.WriteEndObject();
        }
    }
}
