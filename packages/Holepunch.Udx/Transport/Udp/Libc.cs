using System.Runtime.InteropServices;

namespace Holepunch.Networking;

/// <summary>The socket calls of 64-bit Linux that <see cref="System.Net.Sockets.Socket"/> does not offer.</summary>
internal static unsafe partial class Libc
{
    public const int UdpSegment = 103;
    public const int UdpGro = 104;
    public const int DontWait = 0x40;
    public const int WouldBlock = 11;
    public const int NoBuffers = 105;

    [LibraryImport("libc", EntryPoint = "sendmsg", SetLastError = true)]
    public static partial nint SendMessage(SafeHandle socket, Message* message, int flags);

    [LibraryImport("libc", EntryPoint = "recvmmsg", SetLastError = true)]
    public static partial int ReceiveMessages(SafeHandle socket, ReceivedMessage* messages, uint count, int flags, void* timeout);

    /// <summary><c>iovec</c></summary>
    [StructLayout(LayoutKind.Sequential)]
    public struct Vector
    {
        public byte* Start;
        public nuint Length;
    }

    /// <summary><c>msghdr</c></summary>
    [StructLayout(LayoutKind.Sequential)]
    public struct Message
    {
        public byte* Address;
        public uint AddressLength;
        public Vector* Vectors;
        public nuint VectorCount;
        public Control* Control;
        public nuint ControlLength;
        public int Flags;
    }

    /// <summary><c>mmsghdr</c></summary>
    [StructLayout(LayoutKind.Sequential)]
    public struct ReceivedMessage
    {
        public Message Message;
        public uint Length;
    }

    /// <summary><c>cmsghdr</c> and its one value: 16 bits when sending, 32 when receiving.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 24)]
    public struct Control
    {
        public const int HeaderSize = 16;

        [FieldOffset(0)]
        public nuint Length;

        [FieldOffset(8)]
        public int Level;

        [FieldOffset(12)]
        public int Type;

        [FieldOffset(HeaderSize)]
        public ushort SentSize;

        [FieldOffset(HeaderSize)]
        public int ReceivedSize;
    }
}
