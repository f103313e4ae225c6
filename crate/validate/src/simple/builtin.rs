//! The built-in simple types.

use std::rc::Rc;

use xdm::hash::HashMap;
use xdm::{AtomicType as Type, Decimal};

use super::facets::{Bound, Limit, Size};
use super::{Facets, SimpleType, Value, Variety, Whitespace};

type Table = HashMap<&'static str, Rc<SimpleType>>;

thread_local! {
    static TYPES: Table = table();
}

/// The type with this local name in the namespace of XML Schema.
pub fn builtin(local: &str) -> Option<Rc<SimpleType>> {
    TYPES.with(|types| types.get(local).cloned())
}

fn table() -> Table {
    let mut types = Table::default();
    let add = |types: &mut Table, local, base: &str, variety, facets| {
        let base = types.get(base).cloned();
        types.insert(local, Rc::new(SimpleType { base, variety, facets, finality: 0 }));
    };
    add(&mut types, "anySimpleType", "", Variety::Any, Facets::default());
    let of_xpath = [Type::AnyAtomic, Type::Numeric, Type::Error, Type::Untyped];
    let of_version_1_1 = [Type::YearMonthDuration, Type::DayTimeDuration, Type::DateTimeStamp];
    for &kind in Type::ALL.iter().filter(|kind| !of_xpath.contains(kind) && !of_version_1_1.contains(kind)) {
        let base = kind.parent().filter(|_| kind.primitive() != kind).map_or("anySimpleType", Type::local);
        add(&mut types, kind.local(), base, Variety::Atomic(kind), facets_of(kind));
    }
    for (list, item) in [("NMTOKENS", "NMTOKEN"), ("IDREFS", "IDREF"), ("ENTITIES", "ENTITY")] {
        let mut facets = Facets { whitespace: Whitespace::Collapse, constrain: true, ..Facets::default() };
        facets.sizes[Size::MinLength as usize] = Some(1);
        let variety = Variety::List(types[item].clone());
        add(&mut types, list, "anySimpleType", variety, facets);
    }
    types
}

fn facets_of(kind: Type) -> Facets {
    let whitespace = match kind {
        Type::String => Whitespace::Preserve,
        Type::NormalizedString => Whitespace::Replace,
        _ => Whitespace::Collapse,
    };
    let mut facets = Facets { whitespace, ..Facets::default() };
    let signed = |bits: u32| (Some(-1 << (bits - 1)), Some((1 << (bits - 1)) - 1));
    let unsigned = |bits: u32| (Some(0), Some((1 << bits) - 1));
    let (least, most): (Option<i128>, Option<i128>) = match kind {
        Type::Integer => (None, None),
        Type::NonPositiveInteger => (None, Some(0)),
        Type::NegativeInteger => (None, Some(-1)),
        Type::NonNegativeInteger => (Some(0), None),
        Type::PositiveInteger => (Some(1), None),
        Type::Long => signed(64),
        Type::Int => signed(32),
        Type::Short => signed(16),
        Type::Byte => signed(8),
        Type::UnsignedLong => unsigned(64),
        Type::UnsignedInt => unsigned(32),
        Type::UnsignedShort => unsigned(16),
        Type::UnsignedByte => unsigned(8),
        _ => return facets,
    };
    let limit =
        |number: i128| Limit { value: Value::Decimal(Decimal::new(number, 0)), text: number.to_string().into() };
    facets.bounds[Bound::MinInclusive as usize] = least.map(limit);
    facets.bounds[Bound::MaxInclusive as usize] = most.map(limit);
    facets.sizes[Size::FractionDigits as usize] = Some(0);
    Facets { constrain: kind != Type::Integer, ..facets }
}

/// What a text must do to be of this type.
pub fn demand(kind: Type) -> String {
    let what = match kind {
        _ if kind.derives_from(Type::Integer) => "a whole number",
        Type::Decimal => "a number such as 12.5",
        Type::Float | Type::Double => "a number such as 12.5 or 1.25E1",
        Type::Boolean => "true, false, 1 or 0",
        Type::Date => "a date such as 2024-12-31",
        Type::Time => "a time such as 23:59:00",
        Type::DateTime => "a date and time such as 2024-12-31T23:59:00",
        Type::Duration => "a duration such as P1DT12H",
        Type::GYear => "a year such as 2024",
        Type::GYearMonth => "a year and month such as 2024-12",
        Type::GMonth => "a month such as --12",
        Type::GMonthDay => "a month and day such as --12-31",
        Type::GDay => "a day such as ---31",
        Type::Language => "a language code such as en-GB",
        Type::AnyUri => "a URI",
        Type::HexBinary => "pairs of hexadecimal digits",
        Type::Base64Binary => "data in Base64",
        Type::QName | Type::Notation => "a name whose prefix, if it has one, is declared",
        Type::NmToken => "one word of letters, digits, \".\", \"-\", \"_\" or \":\"",
        _ => "one word that begins with a letter or \"_\"",
    };
    format!("be {what} ({kind})")
}
