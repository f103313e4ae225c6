//! The built-in atomic types and their hierarchy.

use std::fmt;

macro_rules! atomic_types {
    ($($variant:ident $name:literal $parent:ident,)*) => {
        /// A built-in atomic type, or one of the unions `xs:numeric` and `xs:error`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum AtomicType {
            $($variant,)*
        }

        impl AtomicType {
            pub const ALL: &[AtomicType] = &[$(AtomicType::$variant,)*];
            const NAMES: &[&str] = &[$($name,)*];
            const PARENTS: &[AtomicType] = &[$(AtomicType::$parent,)*];
        }
    };
}

atomic_types! {
    AnyAtomic "anyAtomicType" AnyAtomic,
    Numeric "numeric" AnyAtomic,
    Error "error" AnyAtomic,
    Untyped "untypedAtomic" AnyAtomic,
    String "string" AnyAtomic,
    NormalizedString "normalizedString" String,
    Token "token" NormalizedString,
    Language "language" Token,
    NmToken "NMTOKEN" Token,
    Name "Name" Token,
    NcName "NCName" Name,
    Id "ID" NcName,
    IdRef "IDREF" NcName,
    Entity "ENTITY" NcName,
    Boolean "boolean" AnyAtomic,
    Double "double" Numeric,
    Float "float" Numeric,
    Decimal "decimal" Numeric,
    Integer "integer" Decimal,
    NonPositiveInteger "nonPositiveInteger" Integer,
    NegativeInteger "negativeInteger" NonPositiveInteger,
    Long "long" Integer,
    Int "int" Long,
    Short "short" Int,
    Byte "byte" Short,
    NonNegativeInteger "nonNegativeInteger" Integer,
    PositiveInteger "positiveInteger" NonNegativeInteger,
    UnsignedLong "unsignedLong" NonNegativeInteger,
    UnsignedInt "unsignedInt" UnsignedLong,
    UnsignedShort "unsignedShort" UnsignedInt,
    UnsignedByte "unsignedByte" UnsignedShort,
    Duration "duration" AnyAtomic,
    YearMonthDuration "yearMonthDuration" Duration,
    DayTimeDuration "dayTimeDuration" Duration,
    DateTime "dateTime" AnyAtomic,
    DateTimeStamp "dateTimeStamp" DateTime,
    Date "date" AnyAtomic,
    Time "time" AnyAtomic,
    GYearMonth "gYearMonth" AnyAtomic,
    GYear "gYear" AnyAtomic,
    GMonthDay "gMonthDay" AnyAtomic,
    GDay "gDay" AnyAtomic,
    GMonth "gMonth" AnyAtomic,
    HexBinary "hexBinary" AnyAtomic,
    Base64Binary "base64Binary" AnyAtomic,
    AnyUri "anyURI" AnyAtomic,
    QName "QName" AnyAtomic,
    Notation "NOTATION" AnyAtomic,
}

impl AtomicType {
    /// The type with this local name in the XML Schema namespace.
    pub fn from_local(local: &str) -> Option<AtomicType> {
        Self::ALL.iter().copied().find(|candidate| candidate.local() == local)
    }

    pub fn local(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// The next more general type. `xs:numeric` stands between the three number types and `xs:anyAtomicType`.
    #[inline]
    pub fn parent(self) -> Option<AtomicType> {
        (self != AtomicType::AnyAtomic).then(|| Self::PARENTS[self as usize])
    }

    /// Whether every value of this type is an instance of `ancestor`. `xs:error` has no values, so it always is.
    #[inline]
    pub fn derives_from(self, ancestor: AtomicType) -> bool {
        const ANCESTORS: [u64; AtomicType::ALL.len()] = {
            let mut ancestors = [1; AtomicType::ALL.len()];
            let mut index = 1;
            while index < ancestors.len() {
                ancestors[index] = 1 << index | ancestors[AtomicType::PARENTS[index] as usize];
                index += 1;
            }
            ancestors[AtomicType::Error as usize] = u64::MAX;
            ancestors
        };
        ANCESTORS[self as usize] >> ancestor as u32 & 1 == 1
    }

    /// The primitive type of XML Schema: `xs:decimal` for `xs:int`, `xs:duration` for `xs:dayTimeDuration`.
    pub fn primitive(self) -> AtomicType {
        match self.parent() {
            None | Some(AtomicType::AnyAtomic | AtomicType::Numeric) => self,
            Some(parent) => parent.primitive(),
        }
    }

    /// The most specific type that both derive from.
    pub fn common_ancestor(self, other: AtomicType) -> AtomicType {
        if self.derives_from(other) {
            return other;
        }
        let mut ancestors = std::iter::successors(Some(self), |current| current.parent());
        ancestors.find(|ancestor| other.derives_from(*ancestor)).unwrap_or(AtomicType::AnyAtomic)
    }

    #[inline]
    pub fn is_numeric(self) -> bool {
        self.derives_from(AtomicType::Numeric)
    }

    /// `xs:string` and its subtypes, `xs:untypedAtomic` and `xs:anyURI`.
    pub fn compares_as_string(self) -> bool {
        self.derives_from(AtomicType::String) || matches!(self, AtomicType::Untyped | AtomicType::AnyUri)
    }

    /// Nothing can be cast to an abstract type (`XPST0080`), and it has no constructor function.
    pub fn is_abstract(self) -> bool {
        matches!(self, AtomicType::AnyAtomic | AtomicType::Notation)
    }
}

impl fmt::Display for AtomicType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "xs:{}", self.local())
    }
}
