//! The functions that read and copy documents.

use std::cell::RefCell;

use formats::{ImportOptions, Importer};
use functions::parsing::QueryFiles;
use runtime::library::{Builtin, Call, builtin};
use runtime::{Item, Reference, Sequence};
use tree::{Builder, Namespaces, Node, Selector};
use xdm::hash::HashMap;
use xdm::{Atomic, Axis, NodeKind, Result, Sink, Str, bail, error};

use crate::instructions::copy::copy_deep;
use crate::run::{Out, Transformation};

pub const FUNCTIONS: &[Builtin] = &[
    builtin("fn:doc($uri as xs:string?) as document-node()?", "A document, with its whitespace stripped.", |call| {
        let (transformation, package) = Transformation::of(call)?;
        Ok(call.reference(0).map(|uri| transformation.document(call.run(), package, uri)).transpose()?.into())
    }),
    builtin("fn:doc-available($uri as xs:string?) as xs:boolean", "Whether `doc` would give a document.", |call| {
        let (transformation, package) = Transformation::of(call)?;
        match call.reference(0).map(|uri| transformation.document(call.run(), package, uri)) {
            Some(Err(error)) if !error.is_catchable() => Err(error),
            found => Ok(matches!(found, Some(Ok(_))).into()),
        }
    }),
    builtin("fn:stream-available($uri as xs:string?) as xs:boolean", "The same, since nothing is streamed.", |call| {
        match call.reference(0).map(|uri| call.environment().document(uri)) {
            Some(Err(error)) if !error.is_catchable() => Err(error),
            found => Ok(matches!(found, Some(Ok(_))).into()),
        }
    }),
    builtin(
        "fn:collection($uri as xs:string? := ?) as item()*",
        "A collection, with its whitespace stripped.",
        |call| {
            let (transformation, package) = Transformation::of(call)?;
            transformation.all_stripped(package, call.environment().collection(call.reference(0))?)
        },
    ),
    builtin(
        "fn:document($uris as item()*, $base as node() := ?) as node()*",
        "The documents with these URIs.",
        document,
    ),
    builtin("fn:copy-of($input as item()* := .) as item()*", "Copies of the nodes, without their ancestors.", |call| {
        copies(call, |node| {
            let mut out = Out::items();
            copy_deep(&node.clone().into(), true, &None, &mut out)?;
            Ok(out.into_items()?.first().and_then(|item| item.as_node().cloned()))
        })
    })
    .impure(),
    builtin(
        "fn:snapshot($input as item()* := .) as item()*",
        "Copies of the nodes, in copies of their ancestors.",
        |call| copies(call, snapshot),
    )
    .impure(),
    builtin(
        "fn:unparsed-entity-uri($name as xs:string, $node as node() := ?) as xs:anyURI",
        "Its system identifier.",
        |call| Ok(Atomic::AnyUri(unparsed_entity(call, "XTDE1370")?.1).into()),
    )
    .focus(),
    builtin(
        "fn:unparsed-entity-public-id($name as xs:string, $node as node() := ?) as xs:string",
        "Its public one.",
        |call| Ok(unparsed_entity(call, "XTDE1380")?.0.into()),
    )
    .focus(),
];

/// What `document` gave for one URI in one scope, by the node that holds it, or else by its text.
#[derive(Default)]
struct Found(RefCell<HashMap<(Option<Node>, Str), Sequence>>);

/// Stylesheets call it for each word that they look up, and resolving the URI would cost more than the rest.
fn document(call: &Call<'_>) -> Result<Sequence> {
    let (transformation, package) = Transformation::of(call)?;
    let key = match (call.node(0), call.string(0)) {
        (node, text) if call.has(1) || node.is_none() && text.is_none() => {
            return documents(call, &transformation, package);
        }
        (node, text) => (node.cloned(), text.cloned().unwrap_or_default()),
    };
    let found = transformation.kept::<Found>(std::ptr::from_ref(&**call.scope).cast());
    if let Some(known) = found.0.borrow().get(&key) {
        return Ok(known.clone());
    }
    let (documents, mut found) = (documents(call, &transformation, package)?, found.0.borrow_mut());
    if found.len() == MAX_FOUND {
        found.clear();
    }
    found.insert(key, documents.clone());
    Ok(documents)
}

const MAX_FOUND: usize = 1024;

fn documents(call: &Call<'_>, transformation: &Transformation, package: usize) -> Result<Sequence> {
    let mut all = Vec::new();
    for item in call.sequence(0).iter() {
        let holder = call.node(1).or(item.as_node());
        let base = holder.map_or(Ok(call.scope.base_uri.clone()), functions::base_uri)?;
        for value in Sequence::from(item.clone()).atomics()? {
            let Some(uri) = value.as_str() else { bail!("XPTY0004", "document() takes URIs, not {value:?}.") };
            // A source that came as text has no base URI, and then its neighbours are those of the stylesheet.
            let is_parentless = holder.map(Node::root).transpose()?.is_some_and(|root| !root.is(NodeKind::Document));
            if base.is_none() && is_parentless && !text::uri::is_absolute(uri) {
                bail!("XTDE1162", "The node has no base URI to resolve '{uri}' against.");
            }
            let reference = Reference { uri, base: base.as_deref().or(call.scope.base_uri.as_deref()) };
            all.extend(transformation.fragment(call.run(), package, reference)?);
        }
    }
    Ok(functions::in_document_order(&all.into_iter().collect()).into_iter().collect())
}

fn copies(call: &Call<'_>, copy: fn(&Node) -> Result<Option<Node>>) -> Result<Sequence> {
    let ((transformation, _), mut all) = (Transformation::of(call)?, call.sequence(0).into_vec()?);
    for item in &mut all {
        call.run().step()?;
        if let Item::Node(node) = item
            && let Some(copy) = copy(node)?
        {
            transformation.copy_accumulators(&copy, node)?;
            *node = copy;
        }
    }
    Ok(all.into())
}

fn snapshot(node: &Node) -> Result<Option<Node>> {
    let (ancestors, mut builder, mut row) = (node.collect(Axis::Ancestor, &Selector::ANY)?, Builder::new(), 0);
    for ancestor in ancestors.iter().rev() {
        row += 1;
        let Some(name) = ancestor.name()?.filter(|_| ancestor.is(NodeKind::Element)) else {
            builder.start_document()?;
            continue;
        };
        builder.start_element(name)?;
        ancestor.declared_namespaces()?.into_iter().try_for_each(|(prefix, uri)| builder.namespace(prefix, uri))?;
        for attribute in ancestor.attributes()? {
            attribute.write(&mut builder, Namespaces::Preserve)?;
            row += u32::from(attribute < *node);
        }
    }
    match node.kind() {
        _ if ancestors.is_empty() => return Builder::copy(node).map(Some),
        NodeKind::Attribute | NodeKind::Namespace => {}
        _ => node.write(&mut builder, Namespaces::Preserve)?,
    }
    let table = builder.finish(node.root()?.origin_of_copy()?)?.table().clone();
    if !node.is(NodeKind::Namespace) {
        return table.node(row).map(Some);
    }
    Ok(table.node(row - 1)?.namespace_nodes()?.into_iter().find(|other| other.tag() == node.tag()))
}

/// The public and the system identifier. A stored document keeps no DTD, so it has none.
fn unparsed_entity(call: &Call<'_>, code: &str) -> Result<(Str, Str)> {
    let node = call.node(1).or(call.context.item.and_then(Item::as_node));
    let root = node.map(Node::root).transpose()?.filter(|root| root.is(NodeKind::Document));
    let origin = root
        .ok_or_else(|| error!(code, "Entities belong to a document, and the node is in none."))?
        .origin_of_copy()?;
    let (Some(doctype), base) = (origin.doctype, origin.base_uri.unwrap_or_default()) else {
        return Ok(Default::default());
    };
    let mut importer = Importer::new(ImportOptions { dtd: true, for_validator: true, ..ImportOptions::default() });
    for declaration in importer.read_doctype(&doctype, &base, &QueryFiles(call.environment()))?.declarations() {
        let (mut words, mut literals, mut rest) =
            (declaration.text.split_ascii_whitespace(), Vec::new(), &*declaration.text);
        if (words.next(), words.next()) != (Some("<!ENTITY"), Some(call.text(0))) {
            continue;
        }
        while let Some((literal, after)) =
            rest.find(['"', '\'']).and_then(|at| rest[at + 1..].split_once(&rest[at..=at]))
        {
            literals.push(literal);
            rest = after;
        }
        let base = declaration.origin().map_or(&*base, |(file, _)| file);
        let system = text::uri::resolve(literals.pop().unwrap_or_default(), base);
        return Ok((literals.pop().unwrap_or_default().into(), system.into()));
    }
    Ok(Default::default())
}
