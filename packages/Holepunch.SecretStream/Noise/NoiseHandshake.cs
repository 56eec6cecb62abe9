namespace Holepunch.Networking;

/// <summary>
/// One side of a Noise handshake over Ed25519, ChaCha20-Poly1305 and BLAKE2b. It does no I/O: the caller carries
/// the messages. For one thread at a time.
/// </summary>
public sealed class NoiseHandshake
{
    /// <summary>The size of the largest message that Noise allows.</summary>
    public const int MaxMessageSize = ushort.MaxValue;

    // The largest message holds a plain key, a sealed key and a sealed payload.
    private const int MaxPayloadSize = MaxMessageSize - 96;

    private static readonly Token[][] XX = [[Token.E], [Token.E, Token.EE, Token.S, Token.ES], [Token.S, Token.SE]];
    private static readonly Token[][] IK = [[Token.E, Token.ES, Token.S, Token.SS], [Token.E, Token.EE, Token.SE]];

    private readonly Token[][] _messages;
    private readonly NoiseTranscript _transcript;
    private readonly KeyPair _static;
    private readonly PublicKey? _expectedRemote;
    private KeyPair? _ephemeral;
    private PublicKey _remoteEphemeral;
    private NoiseSession? _session;
    private int _step;
    private bool _broken;

    /// <summary>Prepares a handshake.</summary>
    /// <param name="pattern">The pattern that both sides use.</param>
    /// <param name="isInitiator">Whether this side writes the first message.</param>
    /// <param name="keyPair">This side's identity.</param>
    /// <param name="remotePublicKey">The only identity to accept. An IK initiator must give it.</param>
    /// <param name="prologue">Bytes that both sides must agree on, and that are never sent.</param>
    public NoiseHandshake(NoisePattern pattern, bool isInitiator, KeyPair keyPair, PublicKey? remotePublicKey = null, ReadOnlySpan<byte> prologue = default)
    {
        ArgumentNullException.ThrowIfNull(keyPair);
        _messages = pattern switch
        {
            NoisePattern.XX => XX,
            NoisePattern.IK => IK,
            _ => throw new ArgumentOutOfRangeException(nameof(pattern)),
        };
        IsInitiator = isInitiator;
        _static = keyPair;
        _expectedRemote = remotePublicKey;
        _transcript = new(pattern);
        _transcript.Absorb(prologue);

        if (pattern == NoisePattern.IK)
        {
            if (isInitiator)
                RemotePublicKey = remotePublicKey ?? throw new ArgumentException("An IK initiator needs the responder's key.", nameof(remotePublicKey));
            var responder = RemotePublicKey ?? keyPair.PublicKey;
            _transcript.Absorb(responder.Span);
        }
    }

    // The specification's notation: a key that is sent, or an agreement between the initiator's and the responder's.
    private enum Token { E, S, EE, ES, SE, SS }

    /// <summary>Whether this side writes the first message.</summary>
    public bool IsInitiator { get; }

    /// <summary>Whether the next step is <see cref="WriteMessage"/>.</summary>
    public bool IsWriteTurn => !IsComplete && IsInitiator == (_step % 2 == 0);

    /// <summary>Whether every message has been exchanged.</summary>
    public bool IsComplete => _session is not null;

    /// <summary>The other side's identity, once it is known.</summary>
    public PublicKey? RemotePublicKey { get; private set; }

    /// <summary>The outcome, available once <see cref="IsComplete"/>.</summary>
    public NoiseSession Session => _session ?? throw new InvalidOperationException("The handshake is not complete.");

    /// <summary>Makes this side's next message.</summary>
    /// <param name="payload">Bytes to carry along. In the first XX message they travel in the clear; a first IK message can be replayed.</param>
    /// <exception cref="HolepunchException">The remote key is invalid. The handshake cannot go on.</exception>
    public byte[] WriteMessage(ReadOnlySpan<byte> payload = default)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(payload.Length, MaxPayloadSize, nameof(payload));
        List<byte> message = [];
        foreach (var token in BeginStep(writing: true))
        {
            if (token == Token.E)
            {
                var key = (_ephemeral = KeyPair.Generate()).PublicKey;
                _transcript.Absorb(key.Span);
                message.AddRange(key.Span);
            }
            else if (token == Token.S)
            {
                var key = _static.PublicKey;
                message.AddRange(_transcript.Seal(key.Span));
            }
            else
            {
                Agree(token);
            }
        }

        message.AddRange(_transcript.Seal(payload));
        EndStep();
        return [.. message];
    }

    /// <summary>Takes the other side's next message and returns its payload.</summary>
    /// <exception cref="HolepunchException">The message is malformed, forged or from another peer than expected. The handshake cannot go on.</exception>
    public byte[] ReadMessage(ReadOnlySpan<byte> message)
    {
        var tokens = BeginStep(writing: false);
        if (message.Length > MaxMessageSize)
            throw SecretStreamErrors.Handshake("a message is too long");

        foreach (var token in tokens)
        {
            if (token == Token.E)
            {
                _remoteEphemeral = new(Take(ref message, Bytes32.Size));
                _transcript.Absorb(_remoteEphemeral.Span);
            }
            else if (token == Token.S)
            {
                RemotePublicKey = Expected(new(_transcript.Unseal(Take(ref message, Bytes32.Size + _transcript.Overhead))));
            }
            else
            {
                Agree(token);
            }
        }

        var payload = _transcript.Unseal(message);
        EndStep();
        return payload;
    }

    private static ReadOnlySpan<byte> Take(scoped ref ReadOnlySpan<byte> message, int length)
    {
        if (message.Length < length)
            throw SecretStreamErrors.Handshake("a message is too short");

        var taken = message[..length];
        message = message[length..];
        return taken;
    }

    private PublicKey Expected(PublicKey remote) => _expectedRemote is { } expected && expected != remote
        ? throw SecretStreamErrors.Handshake($"the peer claims to be {remote}, not {expected}")
        : remote;

    private void Agree(Token token)
    {
        var (initiatorStatic, responderStatic) = (token is Token.SE or Token.SS, token is Token.ES or Token.SS);
        var (localStatic, remoteStatic) = IsInitiator ? (initiatorStatic, responderStatic) : (responderStatic, initiatorStatic);
        _transcript.AbsorbSecret(localStatic ? _static : _ephemeral!, remoteStatic ? RemotePublicKey!.Value : _remoteEphemeral);
    }

    private Token[] BeginStep(bool writing)
    {
        if (_broken || IsComplete)
            throw new InvalidOperationException(_broken ? "The handshake has failed. Start a new one." : "The handshake is already complete.");
        if (writing != IsWriteTurn)
            throw new InvalidOperationException($"It is this side's turn to {(writing ? "read" : "write")}.");

        // A step that throws leaves the transcript half updated, so it counts as broken until it ends.
        _broken = true;
        return _messages[_step];
    }

    private void EndStep()
    {
        _broken = false;
        if (++_step < _messages.Length)
            return;

        _session = _transcript.Finish(IsInitiator, _static.PublicKey, RemotePublicKey!.Value);
        _ephemeral = null;
    }
}
