global using FileBatch = Holepunch.HyperbeeBatch<System.ReadOnlyMemory<byte>, System.ReadOnlyMemory<byte>>;
global using FileRecord = Holepunch.BeeEntry<System.ReadOnlyMemory<byte>, System.ReadOnlyMemory<byte>>;
global using FileTree = Holepunch.Hyperbee<System.ReadOnlyMemory<byte>, System.ReadOnlyMemory<byte>>;
