using System.Collections.Concurrent;
using System.Diagnostics.Metrics;

namespace Holepunch.TestSupport;

/// <summary>Adds up the process's measurements, which include those of tests that run beside this one.</summary>
public sealed class RecordedMeters : IDisposable
{
    private readonly ConcurrentDictionary<string, long> _totals = new();
    private readonly MeterListener _listener = new();

    public RecordedMeters()
    {
        _listener.InstrumentPublished = (instrument, listener) =>
        {
            if (instrument.Meter.Name == "Holepunch")
                listener.EnableMeasurementEvents(instrument);
        };
        _listener.SetMeasurementEventCallback<long>((instrument, value, _, _) => _totals.AddOrUpdate(instrument.Name, value, (_, total) => instrument.IsObservable ? value : total + value));
        _listener.Start();
    }

    public long this[string name]
    {
        get
        {
            _listener.RecordObservableInstruments();
            return _totals.GetValueOrDefault(name);
        }
    }

    public void Dispose() => _listener.Dispose();
}
