//! Functions that follow IDs and references to them.

use std::cell::RefCell;
use std::rc::Rc;

use index::IndexKind;
use runtime::library::{Builtin, Call, builtin};
use runtime::value::Sequence;
use tree::{Node, Pre, Selector};
use xdm::hash::HashMap;
use xdm::{FlowExt, IdRole, NodeKind, Result, bail, chars};

use crate::in_document_order;

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "fn:id($values as xs:string*, $node as node() := .) as element()*",
        "The elements of the node's document with these IDs, by `xml:id` or by the DTD.",
        |call| find(call, IdRole::Id),
    ),
    builtin(
        "fn:element-with-id($values as xs:string*, $node as node() := .) as element()*",
        "The same as `fn:id`, since no document is validated.",
        |call| find(call, IdRole::Id),
    ),
    builtin(
        "fn:idref($values as xs:string*, $node as node() := .) as node()*",
        "The attributes of the node's document that refer to these IDs, by the DTD.",
        |call| find(call, IdRole::IdRefs),
    ),
];

/// The attributes of one document that hold each ID.
type Index = HashMap<Box<str>, Vec<Pre>>;

/// A query that follows one reference mostly follows many, so each document is scanned once.
#[derive(Default)]
struct Indexes(RefCell<HashMap<DocumentAndRole, Rc<Index>>>);

type DocumentAndRole = ((u64, Pre), u8);

fn add(index: &mut Index, attribute: &Node, role: IdRole) -> Result<()> {
    if attribute.id_role()? == role {
        let value = attribute.string_value()?;
        let ids = if role == IdRole::Id { vec![&*value] } else { chars::tokens(&value).collect() };
        for id in ids.into_iter().filter(|id| chars::is_ncname(id)) {
            index.entry(id.into()).or_default().push(attribute.pre());
        }
    }
    Ok(())
}

/// The part of the document's index that a stored index has for `ids`, unless scanning the document is cheaper.
fn look_up(call: &Call<'_>, root: &Node, role: IdRole, ids: &[&str]) -> Result<Option<Rc<Index>>> {
    let kind = if role == IdRole::Id { IndexKind::Attribute } else { IndexKind::Token };
    let database = call.environment().indexed(root.table());
    let Some(database) = database.filter(|database| database.indexes().settings.covers(kind, None)) else {
        return Ok(None);
    };
    let (indexes, rows) = (database.indexes(), root.pre()..root.end()?);
    let cost = ids.iter().map(|id| indexes.estimate(kind, id, None)).sum::<Result<u64>>()?;
    if cost > 16 + rows.len() as u64 / 256 {
        return Ok(None);
    }
    call.run().note(|| format!("use the {} index for IDs in '{}'", kind.name(), root.database().unwrap_or_default()));
    let mut index = Index::default();
    for attribute in indexes.find(kind, ids, None)?.iter().filter(|attribute| rows.contains(&attribute.pre())) {
        add(&mut index, attribute, role)?;
    }
    Ok(Some(Rc::new(index)))
}

fn index(call: &Call<'_>, root: &Node, role: IdRole, ids: &[&str]) -> Result<Rc<Index>> {
    let (indexes, key) = (call.run().state::<Indexes>(), (root.identity(), role as u8));
    let known = indexes.0.borrow().get(&key).cloned();
    if let Some(index) = known.map_or_else(|| look_up(call, root, role, ids), |index| Ok(Some(index)))? {
        return Ok(index);
    }
    let mut index = Index::default();
    let mut visit = |attribute: Node| Ok(call.run().step().and_then(|()| add(&mut index, &attribute, role))?);
    root.table().scan(root.pre()..root.end()?, &Selector::kind(NodeKind::Attribute), &mut visit).stopped()?;
    Ok(indexes.0.borrow_mut().entry(key).or_insert(Rc::new(index)).clone())
}

fn find(call: &Call<'_>, role: IdRole) -> Result<Sequence> {
    let Some(root) = call.node(1).map(Node::root).transpose()?.filter(|root| root.is(NodeKind::Document)) else {
        bail!("FODC0001", "IDs are looked up in a document, but the node is not in one.");
    };
    let values: Vec<_> = call.sequence(0).atomics()?.iter().map(xdm::Atomic::to_str).collect();
    let ids: Vec<&str> = match role {
        IdRole::Id => values.iter().flat_map(|value| chars::tokens(value)).collect(),
        _ => values.iter().map(|value| chars::trim(value)).collect(),
    };
    let (index, mut found) = (index(call, &root, role, &ids)?, Vec::new());
    for holders in ids.iter().filter_map(|id| index.get(*id)) {
        if role == IdRole::Id {
            found.extend(root.table().node(holders[0])?.parent()?);
        } else {
            found.extend(holders.iter().map(|pre| root.table().node(*pre)).collect::<Result<Vec<_>>>()?);
        }
    }
    Ok(in_document_order(&found.into_iter().collect()).into_iter().collect())
}
