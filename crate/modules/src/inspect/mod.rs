//! The `inspect` module: what a query knows of functions, modules and types.

mod outline;
mod report;

use std::rc::Rc;

use query::library::{Builtin, Call, builtin};
use query::types::{ItemType, NameTest, NodeTest, Occurrence, SequenceType};
use query::value::{Map, Sequence};
use query::{CompileOptions, Inputs, Instance, Item, Run};
use xdm::{Atomic, AtomicType, Result, bail, error};

use self::outline::Outliner;

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "inspect:functions($uri as xs:string := ?) as function(*)*",
        "The functions that this query declares or imports, or those of the module at a location.",
        |call| {
            Ok(if call.has(0) { load(call)?.functions() } else { call.context.instance().functions() }
                .into_iter()
                .collect())
        },
    ),
    builtin(
        "inspect:function($function as function(*)) as element(function)",
        "The name, parameters, annotations and xqDoc comment of a function.",
        |call| report::function(&Outliner::new(call.environment()).function(&call.function(0)?)?),
    )
    .impure(),
    builtin(
        "inspect:function-annotations($function as function(*)) as map(xs:QName, xs:anyAtomicType*)",
        "The annotations of a function, with their values.",
        |call| {
            let function = call.function(0)?;
            let annotations = function.annotations().iter();
            Ok(annotations
                .map(|each| (each.name.into(), each.values.iter().cloned().collect()))
                .collect::<Map>()
                .into())
        },
    ),
    builtin("inspect:context() as element(context)", "Describes all variables and functions of this query.", |call| {
        report::context(&Outliner::new(call.environment()).declarations(call.context.instance(), None)?)
    })
    .impure(),
    builtin("inspect:module($uri as xs:string) as element(module)", "Describes the module at a location.", |call| {
        report::module(&Outliner::new(call.environment()).module(&load(call)?)?)
    })
    .impure(),
    builtin(
        "inspect:xqdoc($uri as xs:string) as element()",
        "Describes the module at a location in xqDoc's format.",
        |call| report::xqdoc(&Outliner::new(call.environment()).module(&load(call)?)?, call.text(0), call.run().now()?),
    )
    .impure(),
    builtin(
        "inspect:type($value as item()*, $options as map(*) := ?) as xs:string",
        "The type of a value. The option `item` leaves out how many items it has.",
        |call| {
            let ty = type_of(&call.sequence(0), call.run())?;
            let item_only =
                call.optional_map(1).and_then(|options| options.option("item")).map_or(Ok(false), Sequence::is_true)?;
            Ok(if item_only { ty.item.to_string() } else { ty.to_string() }.into())
        },
    ),
    builtin(
        "inspect:static-context($function as function(*)?, $name as xs:string) as item()*",
        "The `base-uri`, `collation`, `namespaces`, `element-namespace`, `function-namespace` or `copy-namespaces` here or at a function.",
        static_context,
    ),
];

/// Compiles the module that the first argument locates.
fn load(call: &Call<'_>) -> Result<Rc<Instance>> {
    let found = call.environment().modules("", call.reference(0))?.into_iter().next();
    let source = found.ok_or_else(|| error!("FODC0002", "There is no module \"{}\".", call.text(0)))?;
    let options = CompileOptions { base_uri: Some(source.uri.clone()), ..CompileOptions::default() };
    let query = query::compile(&source.text, &options, call.run().library(), call.environment());
    Ok(call.run().instantiate(&query.map_err(|error| error.in_path(&source.uri))?, Inputs::default()))
}

pub(super) fn type_of(value: &Sequence, run: &Run) -> Result<SequenceType> {
    /// Deeper maps and arrays are `map(*)` and `array(*)`.
    const DEPTH: u32 = 8;
    type_within(value, DEPTH, run)
}

fn type_within(value: &Sequence, depth: u32, run: &Run) -> Result<SequenceType> {
    let common = |values: &mut dyn Iterator<Item = &Sequence>| -> Result<SequenceType> {
        let types = values.map(|value| type_within(value, depth - 1, run)).collect::<Result<Vec<_>>>()?;
        Ok(types.into_iter().reduce(|a, b| a.union(&b)).unwrap_or(SequenceType::ANY))
    };
    let mut union: Option<ItemType> = None;
    for item in value.iter().take(if matches!(value, Sequence::Range { .. }) { 1 } else { usize::MAX }) {
        run.step()?;
        let ty = match &item {
            Item::Node(node) => {
                ItemType::Node(NodeTest::named(node.kind(), node.name()?.map_or(NameTest::Any, NameTest::Exact)))
            }
            Item::Array(array) if depth > 0 && !array.is_empty() => {
                ItemType::Array(Some(Rc::new(common(&mut array.iter())?)))
            }
            Item::Map(map) if depth > 0 && !map.is_empty() => {
                let key = map.iter().map(|(key, _)| key.type_of()).reduce(AtomicType::common_ancestor);
                let value = common(&mut map.iter().map(|(_, value)| value))?;
                ItemType::Map(key.map(|key| Rc::new((key, value))))
            }
            other => ItemType::of(other),
        };
        union = Some(union.map_or(ty.clone(), |union| union.union(&ty)));
    }
    let occurrence = if value.len() > 1 { Occurrence::ONE_OR_MORE } else { Occurrence::ONE };
    Ok(union.map_or(SequenceType::EMPTY, |item| SequenceType::new(item, occurrence)))
}

fn static_context(call: &Call<'_>) -> Result<Sequence> {
    let function = call.item(0).and_then(Item::to_function);
    let source = function.as_ref().and_then(|function| function.as_closure()).map(|closure| closure.source());
    let scope = source.map_or(call.scope, |(module, _)| &module.scope);
    let uri = |uri: &str| (!uri.is_empty()).then(|| Atomic::AnyUri(uri.into())).into();
    Ok(match call.text(1) {
        "base-uri" => uri(scope.base_uri.as_deref().unwrap_or_default()),
        "collation" => uri(&scope.collation_uri),
        "element-namespace" => uri(&scope.namespace("").unwrap_or_default()),
        "function-namespace" => uri(&scope.default_function_namespace),
        "namespaces" => {
            let declared = scope.namespaces.iter().map(|(prefix, _)| prefix.as_str());
            let prefixes = xdm::ns::PREDECLARED.iter().map(|(prefix, _)| *prefix).chain(declared);
            let bound =
                prefixes.filter_map(|prefix| Some((prefix, scope.namespace(prefix).filter(|_| !prefix.is_empty())?)));
            bound.map(|(prefix, uri)| (prefix.into(), uri.as_str().into())).collect::<Map>().into()
        }
        "copy-namespaces" => Sequence::from_iter([
            if scope.preserves_namespaces { "preserve" } else { "no-preserve" },
            if scope.inherits_namespaces { "inherit" } else { "no-inherit" },
        ]),
        other => bail!("inspect:unknown", "The component \"{other}\" of the static context is not available."),
    })
}
