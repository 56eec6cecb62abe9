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
    public const int CloseOnExec = 0x80000;
    public const int EpollAdd = 1;
    public const int EpollRemove = 2;
    public const int EpollReadable = 1;

    [LibraryImport("libc", EntryPoint = "epoll_create1", SetLastError = true)]
    public static partial int CreateEpoll(int flags);

    [LibraryImport("libc", EntryPoint = "epoll_ctl", SetLastError = true)]
    public static partial int ControlEpoll(int epoll, int operation, SafeHandle socket, byte* interest);

    [LibraryImport("libc", EntryPoint = "epoll_wait")]
    public static partial int WaitForEpoll(int epoll, byte* events, int count, int timeout);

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
