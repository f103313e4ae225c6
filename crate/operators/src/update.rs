//! The functions that updating expressions are resolved to.

use std::rc::Rc;

use runtime::library::{Builtin, Call, Input, builtin, streaming};
use runtime::update::{Action, Primitive, Update, UpdateList, invoke, puttable};
use runtime::value::{Item, Sequence, Visit};
use tree::{Builder, Node, Place};
use xdm::{Atomic, Flow, FlowExt, NodeKind, Result, bail, error};

use crate::construct::{Comment, NodeName, ProcessingInstruction, copy_node};

const fn updating(signature: &'static str, body: fn(&Call<'_>) -> Result<Sequence>) -> Builtin {
    builtin(signature, "", body).updating()
}

pub static INSERT_INTO: Builtin =
    updating("insert-into($source as item()*, $target as item()*) as empty-sequence()", |call| insert_into(call, None));
pub static INSERT_FIRST: Builtin =
    updating("insert-first($source as item()*, $target as item()*) as empty-sequence()", |call| {
        insert_into(call, Some(Place::First))
    });
pub static INSERT_LAST: Builtin =
    updating("insert-last($source as item()*, $target as item()*) as empty-sequence()", |call| {
        insert_into(call, Some(Place::Last))
    });
pub static INSERT_BEFORE: Builtin =
    updating("insert-before($source as item()*, $target as item()*) as empty-sequence()", |call| {
        insert_beside(call, Place::Before)
    });
pub static INSERT_AFTER: Builtin =
    updating("insert-after($source as item()*, $target as item()*) as empty-sequence()", |call| {
        insert_beside(call, Place::After)
    });
pub static DELETE: Builtin = updating("delete($targets as item()*) as empty-sequence()", delete);
pub static REPLACE: Builtin = updating("replace($target as item()*, $with as item()*) as empty-sequence()", replace);
pub static REPLACE_VALUE: Builtin =
    updating("replace-value($target as item()*, $with as xs:anyAtomicType*) as empty-sequence()", replace_value);
pub static RENAME: Builtin =
    updating("rename($target as item()*, $name as xs:anyAtomicType?) as empty-sequence()", rename);
pub static INVOKE: Builtin =
    updating("invoke-updating($function as function(*), $argument as item()* := ?, ...) as item()*", |call| {
        invoke(call, &call.function(0)?, call.arguments()[1..].to_vec())
    });
/// Checks the first argument of `fn:put` before the others are evaluated, as BaseX does.
pub static PUTTABLE: Builtin =
    builtin("puttable($node as node()) as node()", "", |call| Ok(puttable(call)?.clone().into()));
pub static COPY: Builtin = builtin("copy($source as item()*) as node()", "", copy).impure();
/// Gives the copies as the updates leave them.
pub static MODIFY: Builtin =
    streaming("modify($updates as item()*, $copies as node()+) as node()+", "", modify).impure();

fn add(call: &Call<'_>, target: &Node, action: Action) -> Result<Sequence> {
    if target.database().is_some() {
        call.run().require(runtime::Permission::Write)?;
    }
    let primitive = Primitive { target: target.clone(), action, inherits_namespaces: call.scope.inherits_namespaces };
    call.run().updates().push(Update::Node(primitive));
    Ok(Sequence::Empty)
}

/// The one node in argument `index`. `needs` says in words which kinds `allows`.
fn target<'a>(
    call: &Call<'a>,
    index: usize,
    allows: fn(NodeKind) -> bool,
    code: &str,
    needs: &str,
) -> Result<&'a Node> {
    match (call.node(index), call.sequence(index)) {
        (Some(node), _) if allows(node.kind()) => Ok(node),
        (_, Sequence::Empty) => bail!("XUDY0027", "The target of the update is empty. It must be {needs}."),
        (_, other) => bail!(code, "The target of the update must be {needs}, not {}.", other.describe()),
    }
}

fn belongs_to_tag(node: &Node) -> bool {
    matches!(node.kind(), NodeKind::Attribute | NodeKind::Namespace)
}

/// Items as nodes, by the rules for the content of an element.
fn content(call: &Call<'_>, index: usize) -> Result<Vec<Node>> {
    fn gather(item: Item, items: &mut Vec<Item>) -> Flow {
        match item {
            Item::Array(array) => array.flatten(&mut |item| gather(item, items))?,
            other => items.push(other),
        }
        Ok(())
    }
    let (mut items, mut nodes) = (Vec::new(), Vec::new());
    call.sequence(index)
        .each(&mut |item| call.run().step().map_err(Into::into).and(gather(item, &mut items)))
        .stopped()?;
    for run in items.chunk_by(|a, b| a.as_atomic().is_some() && b.as_atomic().is_some()) {
        match &run[0] {
            Item::Node(node) if call.scope.preserves_namespaces => nodes.push(node.clone()),
            Item::Node(node) => nodes.push(copy_node(node, call.scope)?),
            Item::Atomic(_) => {
                let text = joined(run.iter().filter_map(Item::as_atomic));
                nodes.extend((!text.is_empty()).then(|| Builder::single(NodeKind::Text, None, &text)).transpose()?);
            }
            other => bail!("XQTY0105", "A node cannot hold {}.", other.describe()),
        }
    }
    Ok(nodes)
}

fn joined<'a>(values: impl Iterator<Item = &'a Atomic>) -> String {
    values.map(Atomic::to_string).collect::<Vec<_>>().join(" ")
}

/// The nodes to insert, and whether attributes lead them.
fn insertion(call: &Call<'_>) -> Result<(Vec<Node>, bool)> {
    let nodes = content(call, 0)?;
    if nodes.iter().skip_while(|node| belongs_to_tag(node)).any(belongs_to_tag) {
        bail!("XUTY0004", "Inserted attributes must come before all other inserted nodes.");
    }
    let has_attributes = nodes.first().is_some_and(belongs_to_tag);
    Ok((nodes, has_attributes))
}

fn insert_into(call: &Call<'_>, place: Option<Place>) -> Result<Sequence> {
    let (nodes, has_attributes) = insertion(call)?;
    let is_container = |kind| matches!(kind, NodeKind::Element | NodeKind::Document);
    let target = target(call, 1, is_container, "XUTY0005", "one element or document")?;
    if has_attributes && target.is(NodeKind::Document) {
        bail!("XUTY0022", "Attributes cannot be inserted into a document.");
    }
    let action = match place {
        Some(place) => Action::Insert(place, nodes),
        None => Action::InsertInto(nodes),
    };
    add(call, target, action)
}

fn insert_beside(call: &Call<'_>, place: Place) -> Result<Sequence> {
    let (nodes, has_attributes) = insertion(call)?;
    let is_child = |kind| !matches!(kind, NodeKind::Document | NodeKind::Attribute | NodeKind::Namespace);
    let target = target(call, 1, is_child, "XUTY0006", "one element, text, comment or processing instruction")?;
    let parent = target.parent()?.ok_or_else(|| error!("XUDY0029", "A node without a parent can have no siblings."))?;
    if has_attributes && parent.is(NodeKind::Document) {
        bail!("XUDY0030", "Attributes cannot be inserted beside a child of a document.");
    }
    add(call, target, Action::Insert(place, nodes))
}

fn delete(call: &Call<'_>) -> Result<Sequence> {
    for item in call.sequence(0).iter() {
        let Item::Node(node) = &item else { bail!("XUTY0007", "Only nodes can be deleted, not {}.", item.describe()) };
        add(call, node, Action::Delete)?;
    }
    Ok(Sequence::Empty)
}

fn replaced<'a>(call: &Call<'a>) -> Result<&'a Node> {
    let is_replaceable = |kind| !matches!(kind, NodeKind::Document | NodeKind::Namespace);
    target(call, 0, is_replaceable, "XUTY0008", "one element, attribute, text, comment or processing instruction")
}

fn replace(call: &Call<'_>) -> Result<Sequence> {
    let (nodes, target) = (content(call, 1)?, replaced(call)?);
    if target.parent()?.is_none() {
        bail!("XUDY0009", "A node without a parent cannot be replaced.");
    }
    match target.is(NodeKind::Attribute) {
        true if !nodes.iter().all(|node| node.is(NodeKind::Attribute)) => {
            bail!("XUTY0011", "An attribute can be replaced only by attributes.")
        }
        false if nodes.iter().any(belongs_to_tag) => {
            bail!("XUTY0010", "Only an attribute can be replaced by attributes.")
        }
        _ => add(call, target, Action::Replace(nodes)),
    }
}

fn replace_value(call: &Call<'_>) -> Result<Sequence> {
    let (target, value) = (replaced(call)?, joined(call.sequence(1).atomics()?.iter()));
    match target.kind() {
        NodeKind::Comment => Comment::check(&value)?,
        NodeKind::ProcessingInstruction => ProcessingInstruction::check(&value)?,
        _ => {}
    }
    add(call, target, Action::SetValue(value.into()))
}

fn rename(call: &Call<'_>) -> Result<Sequence> {
    let is_named = |kind| matches!(kind, NodeKind::Element | NodeKind::Attribute | NodeKind::ProcessingInstruction);
    let target = target(call, 0, is_named, "XUTY0012", "one element, attribute or processing instruction")?;
    let name = match call.atomic(1) {
        Some(Atomic::QName(name)) if target.is(NodeKind::ProcessingInstruction) => {
            if !name.uri().is_empty() {
                bail!("XUDY0025", "The target of a processing instruction cannot be {name}, which has a namespace.");
            }
            NodeName::check(*name, target.kind())?
        }
        value => NodeName::compute(value.cloned(), target.kind(), call.scope)?,
    };
    // A name in no namespace binds the default prefix to none.
    let default = target.namespaces()?.into_iter().find(|(prefix, _)| prefix.is_empty());
    if let Some((_, uri)) = default.filter(|_| name.uri().is_empty()) {
        bail!("XUDY0023", "An element in whose scope {uri} is the default namespace cannot be renamed to {name}.");
    }
    add(call, target, Action::Rename(name))
}

fn copy(call: &Call<'_>) -> Result<Sequence> {
    match call.node(0) {
        Some(node) => copy_node(node, call.scope).map(Sequence::from),
        None => bail!("XUTY0013", "Only one node can be copied and modified, not {}.", call.sequence(0).describe()),
    }
}

fn modify(call: &Call<'_>, updates: Input<'_>, visit: Visit<'_>) -> Flow {
    let pending = call.run().updates();
    let mark = pending.mark();
    updates.each(&mut |_| Ok(()))?;
    let (updates, mut copies) = (pending.take_since(mark), call.sequence(1).into_vec()?);
    let position = |copies: &[Item], table| {
        copies.iter().position(|copy| copy.as_node().is_some_and(|copy| Rc::as_ptr(copy.table()) == table))
    };
    for update in &updates {
        match update {
            Update::Node(primitive) if position(&copies, Rc::as_ptr(primitive.target.table())).is_some() => {}
            Update::Node(_) => bail!("XUDY0014", "Only the nodes that it has copied can be modified by an expression."),
            Update::Put(_) => bail!("XUDY0037", "fn:put cannot be called while a copy is modified."),
            _ => bail!("basex:update", "Nothing but the copy can be updated while a copy is modified."),
        }
    }
    for edits in UpdateList::new(updates)?.edits {
        call.run().steps(edits.table().row_count())?;
        if let Some(index) = position(&copies, Rc::as_ptr(edits.table())) {
            copies[index] = edits.apply_to_copy()?.into();
        }
    }
    copies.into_iter().try_for_each(visit)
}
