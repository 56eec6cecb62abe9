using NUnit.Framework.Constraints;

namespace Holepunch.Tests;

internal static class Fails
{
    public static IResolveConstraint With(string code) => Throws.InstanceOf<HolepunchException>().With.Property(nameof(HolepunchException.Code)).EqualTo(code);
}
