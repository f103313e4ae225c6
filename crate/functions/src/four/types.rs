//! Functions that describe types, and the processor.

use runtime::library::{Builtin, Call, builtin};
use runtime::types::{CastTarget, cast};
use runtime::value::{Item, Map, Sequence};
use xdm::{Atomic, AtomicType, Decimal, NodeKind, QName, Result, ns};

use super::{method, record};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin("fn:type-of($value as item()*) as xs:string", "A sequence type that describes the value.", type_of),
    builtin(
        "fn:atomic-type-annotation($value as xs:anyAtomicType) as fn:schema-type-record",
        "A description of the value's type.",
        |call| describe(call.atomic(0).map_or("", |value| value.type_of().local())),
    )
    .since(xdm::Edition::Full),
    builtin(
        "fn:node-type-annotation($node as (element() | attribute())) as fn:schema-type-record",
        "A description of `xs:untyped` or `xs:untypedAtomic`, since no node is validated.",
        |call| {
            describe(if call.node(0).is_some_and(|node| node.is(NodeKind::Element)) {
                "untyped"
            } else {
                "untypedAtomic"
            })
        },
    )
    .since(xdm::Edition::Full),
    builtin(
        "fn:schema-type($name as xs:QName) as fn:schema-type-record?",
        "A description of a built-in type.",
        |call| match call.atomic(0) {
            Some(Atomic::QName(name)) if &*name.uri() == ns::XS => describe(name.local().as_str()),
            _ => Ok(Sequence::Empty),
        },
    )
    .since(xdm::Edition::Full),
    builtin(
        "fn:system-properties() as map(xs:QName, xs:anyAtomicType)",
        "The name, version and features of the processor.",
        |_| Ok(properties().into()),
    ),
];

fn type_of(call: &Call<'_>) -> Result<Sequence> {
    let (value, mut names) = (&call.arguments()[0], Vec::new());
    for item in value.iter() {
        call.run().step()?;
        let name = match item {
            Item::Function(_) if item.as_json_node().is_none() => "fn(*)".to_owned(),
            other => runtime::types::ItemType::of(&other).to_string(),
        };
        if !names.contains(&name) {
            names.push(name);
        }
    }
    let more = if value.len() > 1 { "+" } else { "" };
    Ok(match &names[..] {
        [] => "empty-sequence()".into(),
        [only] => format!("{only}{more}").into(),
        _ => format!("({})+", names.join("|")).into(),
    })
}

/// The built-in type with this local name as a record, if there is one.
fn describe(local: &'static str) -> Result<Sequence> {
    const RECORD: &str = "schema-type-record";
    let name = QName::new(ns::XS, "xs", local);
    let (atomic, target) = (AtomicType::from_local(local), CastTarget::named(name));
    let types = |field, locals: Vec<&'static str>| {
        method(
            RECORD,
            field,
            Box::new(move |_, _| locals.iter().try_fold(Sequence::Empty, |all, local| all.concat(describe(local)?))),
        )
    };
    let (base, variety, members) = match (local, atomic, target) {
        ("anyType", ..) => (None, Some("mixed"), None),
        ("untyped", ..) => (Some("anyType"), Some("mixed"), None),
        ("anySimpleType", ..) => (Some("anyType"), None, None),
        ("numeric", ..) => (Some("anySimpleType"), Some("union"), Some(vec!["double", "float", "decimal"])),
        ("error", ..) => (Some("anySimpleType"), Some("union"), Some(Vec::new())),
        (_, _, Some(CastTarget::List(member))) => (Some("anySimpleType"), Some("list"), Some(vec![member.local()])),
        (_, Some(ty), _) => {
            let parent =
                ty.parent().map(|parent| if parent == AtomicType::Numeric { AtomicType::AnyAtomic } else { parent });
            (Some(parent.map_or("anySimpleType", AtomicType::local)), Some("atomic"), None)
        }
        _ => return Ok(Sequence::Empty),
    };
    let primitive = atomic
        .filter(|ty| variety == Some("atomic") && *ty != AtomicType::AnyAtomic)
        .map(|ty| vec![ty.primitive().local()]);
    let matches = |ty| {
        let is_instance = move |item: Item| item.as_atomic().is_some_and(|value| value.type_of().derives_from(ty));
        method(RECORD, "matches", Box::new(move |_, given| Ok(given[0].iter().all(is_instance).into())))
    };
    let constructor = |target| {
        let construct = move |value: &Atomic| cast(value, target, &runtime::Scope::default());
        method(
            RECORD,
            "constructor",
            Box::new(move |_, given| given[0].atomics()?.first().map_or(Ok(Sequence::Empty), construct)),
        )
    };
    let optional = |value: Option<Result<Sequence>>| value.unwrap_or(Ok(Sequence::Empty));
    let fields = vec![
        name.into(),
        (variety != Some("mixed")).into(),
        types("base-type", Vec::from_iter(base))?,
        optional(primitive.map(|local| types("primitive-type", local)))?,
        variety.into(),
        optional(members.map(|locals| types("members", locals)))?,
        Sequence::Empty,
        optional(atomic.map(matches))?,
        optional(target.map(constructor))?,
    ];
    record(RECORD, fields)
}

fn properties() -> Map {
    let properties: [(&str, Sequence); 12] = [
        ("xpath-version", Decimal::new(4, 0).into()),
        ("xsd-version", Decimal::new(1, 0).into()),
        ("product-name", "Xylarium".into()),
        ("product-version", env!("CARGO_PKG_VERSION").into()),
        ("schema-aware", false.into()),
        ("accepts-typed-data", false.into()),
        ("supports-xinclude", true.into()),
        ("supports-dtd-validation", xdm::Edition::Full.is_included().into()),
        ("supports-invisible-xml", false.into()),
        ("supports-dynamic-xquery", true.into()),
        ("supports-dynamic-xslt", xdm::Edition::Full.is_included().into()),
        ("supports-namespace-axis", false.into()),
    ];
    properties.into_iter().map(|(name, value)| (QName::plain(name).into(), value)).collect()
}
