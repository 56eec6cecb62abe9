using System.Buffers;
using System.IO.Pipelines;
using Holepunch.Cryptography;
using Holepunch.Networking;

namespace Holepunch.Fuzz;

/// <summary>Noise handshakes, and the frames of the encrypted stream.</summary>
internal static class NoiseFamily
{
    private const byte Sealed = 1;
    private static readonly byte[] Key = new byte[MessageEncryptor.KeySize];

    public static Target[] Targets() =>
    [
        new("xx", [new(new byte[32], new byte[96], new byte[64])], input => Tamper(NoisePattern.XX, input)) { Share = 1 },
        new("ik", [new(new byte[96], new byte[48])], input => Tamper(NoisePattern.IK, input)) { Share = 1 },
        new("accept", [new(Input.Write(writer => WriteFrames(writer, Fixed.KeyPair(3).PublicKey.Span.ToArray(), new byte[64])))], input => AcceptAsync(input.Bytes).Await()) { Share = 2 },
        new("frames", [new([Sealed, 1, 2, 3], [Sealed], [Sealed + 6, .. new byte[300]], [Sealed + 200, .. new byte[5000]], [0, 40, 0, 0, 1])], Assemble) { IsSequence = true, Share = 20 },
    ];

    private static void WriteFrames(IBufferWriter<byte> writer, params byte[][] bodies) => Array.ForEach(bodies, body => Frame.Write(writer, body));

    /// <summary>Ephemeral keys are random, so each part is a mask: it sets the length of one honest message, and flips its bits.</summary>
    private static string Tamper(NoisePattern pattern, Input input)
    {
        var (writer, reader) = Fixed.Handshakes(pattern);
        var isAltered = false;
        foreach (var mask in input.Parts.TakeWhile(_ => !writer.IsComplete))
        {
            var honest = writer.WriteMessage();
            byte[] altered = [.. mask.Select((bits, at) => (byte)(bits ^ honest.ElementAtOrDefault(at)))];
            isAltered |= !altered.SequenceEqual(honest);
            reader.ReadMessage(altered);
            (writer, reader) = (reader, writer);
        }

        Outcome.Require(!(isAltered && writer.IsComplete), "an altered handshake fails");
        return $"{writer.IsComplete}";
    }

    private static async Task<string> AcceptAsync(byte[] wire)
    {
        var transport = new Duplex(PipeReader.Create(new ReadOnlySequence<byte>(wire)), PipeWriter.Create(Stream.Null));
        try
        {
            await using var stream = await SecretStream.AcceptAsync(transport, new() { KeyPair = Fixed.KeyPair(2) });
        }
        catch (HolepunchException error)
        {
            return StreamPair.Judge(error);
        }

        throw new InvalidOperationException("A peer that never read our key finished the handshake.");
    }

    /// <summary>A part's first byte says whether the rest is sealed into a frame or sent as it is, and in what size of pieces.</summary>
    private static string Assemble(Input input)
    {
        var (encryptor, inbox, sent) = (new MessageEncryptor(Key), new Inbox(), new List<byte[]>());
        var assembler = new FrameAssembler(new(Key, encryptor.Header), inbox);
        var refusal = Outcome.Attempt(() =>
        {
            foreach (var part in input.Parts.Where(part => part.Length > 0))
            {
                foreach (var piece in ((part[0] & Sealed) == 0 ? part[1..] : Seal(part[1..])).Chunk(1 + part[0] * part[0]))
                    assembler.Append(piece);
            }

            return null;
        });

        inbox.End(null);
        var received = 0;
        for (; inbox.TakeAsync(default).Await() is { } message; received++)
            Outcome.Require(received < sent.Count && message.Span.SequenceEqual(sent[received]), "messages arrive as they were sealed");
        return $"{received} {assembler.IsMidFrame} {refusal}";

        byte[] Seal(byte[] message)
        {
            var cipher = new byte[message.Length + MessageEncryptor.Overhead];
            encryptor.Encrypt(message, cipher);
            if (message.Length > 0)
                sent.Add(message);
            return Input.Write(writer => Frame.Write(writer, cipher));
        }
    }
}
