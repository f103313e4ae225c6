//! Functions on QNames and namespaces.

use runtime::library::{Builtin, Call, builtin};
use runtime::value::Sequence;
use tree::Node;
use xdm::{Atomic, AtomicType, QName, Result, Symbol, bail, chars, error, ns};

use crate::uris::any_uri;

pub const FUNCTIONS: &[Builtin] = &[
    builtin("fn:QName($uri as xs:string?, $qname as xs:string) as xs:QName", "A name in a namespace.", qname),
    builtin(
        "fn:resolve-QName($value as xs:string?, $element as element()) as xs:QName?",
        "Resolves a name with the namespaces in scope at an element.",
        resolve_qname,
    ),
    builtin("fn:prefix-from-QName($value as xs:QName?) as xs:NCName?", "The prefix of a name.", |call| {
        ncname(name(call).map(QName::prefix))
    }),
    builtin("fn:local-name-from-QName($value as xs:QName?) as xs:NCName?", "The local part of a name.", |call| {
        ncname(name(call).map(QName::local))
    }),
    builtin("fn:namespace-uri-from-QName($value as xs:QName?) as xs:anyURI?", "The namespace of a name.", |call| {
        any_uri(name(call).map(|name| name.uri().as_str()))
    }),
    builtin(
        "fn:namespace-uri-for-prefix($value as xs:string?, $element as element()) as xs:anyURI?",
        "The namespace that a prefix has at an element.",
        |call| any_uri(namespace(call.node(1), call.text(0))?.map(Symbol::as_str)),
    ),
    builtin(
        "fn:in-scope-prefixes($element as element()) as xs:string*",
        "The prefixes in scope at an element.",
        |call| Ok(in_scope(call.node(0))?.into_iter().map(|(prefix, _)| prefix.as_str()).collect()),
    ),
];

fn name(call: &Call<'_>) -> Option<QName> {
    if let Atomic::QName(name) = call.atomic(0)? { Some(*name) } else { None }
}

fn ncname(part: Option<Symbol>) -> Result<Sequence> {
    Ok(part.filter(|part| !part.is_empty()).map(|part| Atomic::derived(AtomicType::NcName, part.as_str())).into())
}

fn split(lexical: &str) -> Result<(&str, &str)> {
    chars::split_qname(lexical).ok_or_else(|| error!("FOCA0002", "\"{lexical}\" is not a valid name."))
}

pub(crate) fn in_scope(element: Option<&Node>) -> Result<Vec<(Symbol, Symbol)>> {
    let mut bindings = element.map_or(Ok(Vec::new()), Node::namespaces)?;
    bindings.push((Symbol::new("xml"), Symbol::new(ns::XML)));
    Ok(bindings)
}

fn namespace(element: Option<&Node>, prefix: &str) -> Result<Option<Symbol>> {
    Ok(in_scope(element)?.into_iter().find(|(bound, _)| **bound == *prefix).map(|(_, uri)| uri))
}

fn qname(call: &Call<'_>) -> Result<Sequence> {
    let (uri, (prefix, local)) = (call.text(0), split(call.text(1))?);
    if uri.is_empty() && !prefix.is_empty() {
        bail!("FOCA0002", "The name {prefix}:{local} has a prefix, so it needs a namespace.");
    }
    Ok(QName::new(uri, prefix, local).into())
}

fn resolve_qname(call: &Call<'_>) -> Result<Sequence> {
    let Some(lexical) = call.string(0) else { return Ok(Sequence::Empty) };
    let (prefix, local) = split(lexical)?;
    match namespace(call.node(1), prefix)? {
        None if !prefix.is_empty() => bail!("FONS0004", "The prefix \"{prefix}\" is not in scope at the element."),
        uri => Ok(QName::new(&uri.unwrap_or_default(), prefix, local).into()),
    }
}
