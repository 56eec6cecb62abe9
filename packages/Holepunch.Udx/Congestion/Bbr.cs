namespace Holepunch.Networking;

/// <summary>
/// Congestion control after BBR: send at the bandwidth that the path has been seen to deliver,
/// and now and then a little faster, to find more, or much slower, to see the delay without a queue.
/// </summary>
internal sealed class Bbr
{
    private const int InitialWindow = 16 * PathMtu.Base;
    private const int SmallestWindow = 4 * PathMtu.Largest;
    private const double StartupGain = 2.885;
    private const double ProbeGain = 1.25;
    private const double WindowGain = 2;
    private const int FlatRoundsToLeaveStartup = 3;
    private const long RttProbeDuration = 200 * Micros.Millisecond;

    /// <summary>Timers and thread switches take about this long, however short the path.</summary>
    private const long ShortestUsefulRtt = Micros.Millisecond;

    /// <summary>Just under the estimate, which is a maximum, so that a queue shrinks between probes.</summary>
    private const double SteadyGain = 0.99;

    private const double YieldGain = 0.75;

    private static readonly double[] CruiseGains = [ProbeGain, YieldGain, SteadyGain, SteadyGain, SteadyGain, SteadyGain, SteadyGain, SteadyGain];

    private readonly DeliveryRate _rate = new();
    private PathModel _path = new();
    private OverflowGuard _guard = new();
    private Mode _mode;
    private double _window = InitialWindow;
    private bool _hasFoundBandwidth;
    private double _bandwidthToBeat;
    private int _flatRounds;
    private int _cruisePhase;
    private long _phaseStart;
    private bool _hasTimedOut;

    private enum Mode
    {
        Startup,
        Drain,
        Cruise,
        ProbeRtt,
    }

    /// <summary>How many bytes may be in flight.</summary>
    public int Window
    {
        get
        {
            if (_hasTimedOut)
                return SmallestWindow;

            // A noisy link needs room to probe, or every loss would lower the estimate for good.
            var fullPath = _path.Capacity * (_guard.IsLossConstant ? ProbeGain : 1);
            var ceiling = _mode == Mode.ProbeRtt ? _path.Capacity / 2 : Math.Max(_guard.Ceiling, fullPath);
            return (int)Math.Max(SmallestWindow, Math.Min(_window, ceiling));
        }
    }

    /// <summary>Whether a round trip is shorter than a timer tick, so that only acknowledgements can set the pace.</summary>
    public bool IsPathLocal => _path.MinRtt is > 0 and < ShortestUsefulRtt;

    /// <summary>Bytes per microsecond.</summary>
    public double PacingRate => IsPathLocal || _path.MinRtt == 0 ? double.PositiveInfinity : _mode switch
    {
        Mode.Startup => StartupGain * Math.Max(_path.Bandwidth, (double)InitialWindow / _path.MinRtt),
        Mode.Drain => Bandwidth / StartupGain,
        Mode.Cruise => Bandwidth * CruiseGains[_cruisePhase],
        _ => Bandwidth,
    };

    // Never so low that a round trip passes without a packet to measure.
    private double Bandwidth => Math.Max(_path.Bandwidth, (double)SmallestWindow / _path.MinRtt);

    // Long enough to overlap the probes of the streams that share the queue, and for the queue to empty first.
    private long RttProbeTime => Math.Min(RttProbeDuration, 50 * _path.MinRtt) + (2 * _path.MinRtt);

    public void StartOver()
    {
        (_path, _guard, _mode, _window) = (new PathModel(), new OverflowGuard(), Mode.Startup, InitialWindow);
        (_hasFoundBandwidth, _bandwidthToBeat, _flatRounds) = (false, 0, 0);
    }

    public SendSnapshot OnSending(int bytesInFlight, long now) => _rate.OnSending(bytesInFlight, now);

    /// <summary>The window has room, but there is no data or the peer will take none.</summary>
    public void OnStarved(int bytesInFlight) => _rate.OnStarved(bytesInFlight);

    public void OnTimeout() => _hasTimedOut = true;

    public void OnLost(in SentPacket packet) => _hasFoundBandwidth |= _guard.OnLost(packet);

    public void OnDelivered(in Delivery delivery, int bytesInFlight, long now)
    {
        _hasTimedOut = false;
        _rate.OnDelivered(delivery.Bytes, now);
        _guard.OnDelivered(delivery.Bytes);
        if (delivery.Newest.Transmissions > 0)
            Learn(delivery.Newest, now);
        _path.AddAck(delivery.Bytes, _window, now);

        ChangeMode(bytesInFlight, now);
        ResizeWindow(delivery.Bytes);
    }

    private void Learn(in SentPacket packet, long now)
    {
        if (packet.Transmissions == 1 && _path.AddRtt(now - packet.Sent.Time, now))
            Enter(Mode.ProbeRtt, now);

        var isNewRound = _rate.TryStartRound(packet.Sent);
        if (isNewRound)
        {
            _path.NextRound();
            _guard.NextRound(_window);
        }

        _path.AddRate(_rate.Sample(packet.Sent, _path.MinRtt), packet.Sent.WasStarved || _mode == Mode.ProbeRtt);
        if (!isNewRound || _hasFoundBandwidth || packet.Sent.WasStarved)
            return;

        if (_path.Bandwidth >= _bandwidthToBeat)
            (_bandwidthToBeat, _flatRounds) = (ProbeGain * _path.Bandwidth, 0);
        else
            _hasFoundBandwidth = ++_flatRounds >= FlatRoundsToLeaveStartup;
    }

    private void ChangeMode(int bytesInFlight, long now)
    {
        var elapsed = now - _phaseStart;
        var isQueueGone = bytesInFlight <= _path.Capacity + SmallestWindow;
        switch (_mode)
        {
            case Mode.Startup when _hasFoundBandwidth:
                Enter(Mode.Drain, now);
                break;
            case Mode.Drain when isQueueGone || IsPathLocal:
                Enter(Mode.Cruise, now);
                break;
            case Mode.Cruise when IsCruisePhaseOver(elapsed, bytesInFlight, isQueueGone):
                (_cruisePhase, _phaseStart) = ((_cruisePhase + 1) % CruiseGains.Length, now);
                break;
            case Mode.ProbeRtt when elapsed >= RttProbeTime:
                _path.ConfirmMinRtt(now);
                _rate.OnStarved(bytesInFlight);
                Enter(_hasFoundBandwidth ? Mode.Cruise : Mode.Startup, now);
                break;
        }
    }

    private bool IsCruisePhaseOver(long elapsed, int bytesInFlight, bool isQueueGone) => CruiseGains[_cruisePhase] switch
    {
        ProbeGain => elapsed > _path.MinRtt && (bytesInFlight >= ProbeGain * _path.Capacity || elapsed > 2 * _path.MinRtt),
        YieldGain => elapsed > _path.MinRtt || isQueueGone,
        _ => elapsed > _path.MinRtt,
    };

    private void Enter(Mode mode, long now)
    {
        (_mode, _phaseStart) = (mode, now);

        // The clock's last digits keep streams from probing in step, and a simulation repeatable.
        _cruisePhase = 2 + (int)(now % (CruiseGains.Length - 2));
    }

    private void ResizeWindow(int deliveredBytes)
    {
        var gain = _hasFoundBandwidth ? WindowGain : StartupGain;
        var target = (gain * _path.Bandwidth * Math.Max(_path.MinRtt, ShortestUsefulRtt)) + _path.AckAllowance + SmallestWindow;
        if (_hasFoundBandwidth)
            _window = Math.Min(_window + deliveredBytes, target);
        else if (_window < target)
            _window += deliveredBytes;
        _window = Math.Min(_window, Scoreboard.Capacity * PathMtu.Largest);
    }
}
