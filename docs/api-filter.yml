# In an assembly, what the compiler adds to each record looks like any other member.
apiRules:
- exclude:
    uidRegex: \.(EqualityContract|PrintMembers|Deconstruct|Equals|GetHashCode|ToString|op_Equality|op_Inequality)\b
    hasAttribute:
      uid: System.Runtime.CompilerServices.CompilerGeneratedAttribute
- exclude:
    uidRegex: ^System\.(Object|ValueType)$
