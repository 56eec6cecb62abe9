namespace Holepunch.Neurons;

internal static class Combination
{
    public static void Connect<T>(Neuron<T>[] inputs, Synapse<IReadOnlyList<T>> output)
    {
        var gate = new Lock();
        var latest = new T[inputs.Length];
        var silent = Enumerable.Range(0, inputs.Length).ToHashSet();
        foreach (var (index, input) in inputs.Index())
        {
            output.Listen(input, value =>
            {
                bool mustDeliver;
                lock (gate)
                {
                    latest[index] = value;
                    silent.Remove(index);
                    mustDeliver = silent.Count == 0 && output.Enqueue(new([.. latest]));
                }

                if (mustDeliver)
                    output.Deliver();
            });
        }
    }
}
