//! The functions that tell what this processor has.

use runtime::library::{Builtin, Call, builtin};
use runtime::types::CastTarget;
use runtime::{Callee, Sequence, function_item};
use xdm::{Atomic, AtomicType, Result, Symbol, ns};

use super::{find, hidden, is_built_in, name_argument};
use crate::declare::{Key, Sort};
use crate::run::Transformation;
use crate::source::grammar::Syntax;
use crate::{XSL, instructions, xsl};

pub const PROPERTIES: [(&str, &str); 14] = [
    ("version", "3.0"),
    ("vendor", "Xylarium"),
    ("vendor-url", "urn:xylarium"),
    ("product-name", "Xylarium"),
    ("product-version", env!("CARGO_PKG_VERSION")),
    ("is-schema-aware", "no"),
    ("supports-serialization", "yes"),
    ("supports-backwards-compatibility", "yes"),
    ("supports-namespace-axis", "yes"),
    ("supports-streaming", "no"),
    ("supports-dynamic-evaluation", "yes"),
    ("supports-higher-order-functions", "yes"),
    ("xpath-version", "3.1"),
    ("xsd-version", "1.0"),
];

pub const FUNCTIONS: &[Builtin] = &[
    builtin("fn:system-property($name as xs:string) as xs:string", "A property such as `xsl:version`.", |call| {
        let name = name_argument(call, Symbol::EMPTY, "XTDE1390")?;
        Ok(PROPERTIES.iter().find(|(local, _)| name.is(XSL, local)).map_or("", |(_, value)| value).into())
    }),
    builtin("fn:available-system-properties() as xs:QName*", "The names of the properties.", |_| {
        Ok(PROPERTIES.iter().map(|(local, _)| xsl(local)).collect())
    }),
    builtin(
        "fn:function-available($name as xs:string, $arity as xs:integer := ?) as xs:boolean",
        "Whether it can be called.",
        |call| {
            let name = name_argument(call, Symbol::new(ns::FN), "XTDE1400")?;
            let arity = call.integer(1).map(|arity| usize::try_from(arity).unwrap_or(usize::MAX));
            let Ok((transformation, package)) = Transformation::of(call) else {
                let is_barred = (0..4)
                    .filter_map(|arity| find(name, arity))
                    .any(|it| !super::is_allowed(&it, crate::compile::Setting::Static(&[])));
                let is_in_library = !call.run().library().overloads(name, xdm::Version::Three).is_empty();
                return Ok((is_built_in(call.run(), name, arity) && (!is_barred || is_in_library)).into());
            };
            let mut declared = transformation.stylesheet.catalog.packages[package].components.keys();
            let is_declared = |Key(sort, known, count): &Key| {
                *sort == Sort::Function && *known == name && arity.is_none_or(|it| it == *count)
            };
            Ok((is_built_in(call.run(), name, arity) || declared.any(is_declared)).into())
        },
    ),
    builtin(
        "fn:element-available($name as xs:string) as xs:boolean",
        "Whether it is an element of XSLT or an extension.",
        |call| {
            let name = name_argument(call, default_namespace(call), "XTDE1440")?;
            let is_standard =
                &*name.uri() == XSL && Syntax::of(&name.local()).is_some() && &*name.local() != "import-schema";
            Ok((is_standard || instructions::is_extension(name)).into())
        },
    ),
    builtin("fn:type-available($name as xs:string) as xs:boolean", "Whether the type is known.", |call| {
        let name = name_argument(call, call.scope.namespace("").unwrap_or_default(), "XTDE1428")?;
        let local = name.local().as_str();
        let is_known =
            AtomicType::from_local(local).is_some() || ["anyType", "anySimpleType", "untyped"].contains(&local);
        Ok((&*name.uri() == ns::XS && is_known || CastTarget::named(name).is_some()).into())
    }),
    builtin(
        "fn:function-lookup($name as xs:QName, $arity as xs:integer) as function(*)?",
        "A function as an item.",
        function_lookup,
    )
    .focus()
    .impure(),
];

/// What `xmlns` says. The entry after it is that of `xpath-default-namespace`.
fn default_namespace(call: &Call<'_>) -> Symbol {
    call.scope
        .namespaces
        .iter()
        .rev()
        .skip(1)
        .find(|(prefix, _)| prefix.is_empty())
        .map_or(Symbol::EMPTY, |(_, uri)| *uri)
}

fn function_lookup(call: &Call<'_>) -> Result<Sequence> {
    let arity = call.integer(1).and_then(|arity| u16::try_from(arity).ok()).map(usize::from);
    let (Some(Atomic::QName(name)), Some(arity)) = (call.atomic(0), arity) else { return Ok(Sequence::Empty) };
    let Ok((transformation, package)) = Transformation::of(call) else { return Ok(built_in(call, *name, arity)) };
    let catalog = &transformation.stylesheet.catalog;
    if let Some(entry) = catalog.packages[package].find(Sort::Function, *name, arity) {
        // A package finds its own function here, and not what another has put in its place.
        let mut chain = std::iter::successors(Some(entry.id), |id| catalog.definitions[*id].original);
        let id = chain.find(|id| catalog.definitions[*id].package <= package).unwrap_or(entry.id);
        let is_abstract = catalog.definitions[id].element().token("visibility") == "abstract";
        return Ok((!is_abstract).then(|| transformation.function_item(id)).transpose()?.into());
    }
    Ok(built_in(call, *name, arity))
}

fn built_in(call: &Call<'_>, name: xdm::QName, arity: usize) -> Sequence {
    match find(name, arity) {
        Some(declared) => {
            function_item(&Callee::Builtin(hidden::as_item(&declared), arity), call.scope, call.context).into()
        }
        None => call.lookup_function(name, arity).filter(|function| !function.is_updating()).into(),
    }
}
