namespace Holepunch.TestSupport;

/// <summary>Repeatable test input.</summary>
public static class TestData
{
    public static byte[] Bytes(int length, int seed = 1)
    {
        var bytes = new byte[length];
        new Random(seed).NextBytes(bytes);
        return bytes;
    }
}
