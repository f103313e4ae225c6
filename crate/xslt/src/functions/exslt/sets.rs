//! EXSLT's sets.

use functions::in_document_order;
use runtime::Sequence;
use runtime::library::{Builtin, Call, builtin};
use tree::Node;
use xdm::{Atomic, AtomicSet, Comparer, Result};

pub const NAMESPACE: &str = "http://exslt.org/sets";

pub const FUNCTIONS: &[Builtin] = &[
    builtin("difference($a as node()*, $b as node()*) as node()*", "The nodes that only the first has.", |call| {
        Ok(shared(call, false))
    }),
    builtin("intersection($a as node()*, $b as node()*) as node()*", "The nodes that both have.", |call| {
        Ok(shared(call, true))
    }),
    builtin("has-same-node($a as node()*, $b as node()*) as xs:boolean", "Whether they share a node.", |call| {
        Ok((!shared(call, true).is_empty()).into())
    }),
    builtin("distinct($nodes as node()*) as node()*", "The first node with each string value.", |call| {
        let (mut seen, mut kept) = (AtomicSet::default(), Vec::new());
        for node in nodes(call, 0) {
            if seen.insert(&Atomic::String(node.string_value()?), &Comparer::default()).1 {
                kept.push(node);
            }
        }
        Ok(kept.into_iter().collect())
    }),
    builtin("leading($a as node()*, $b as node()*) as node()*", "Those before the first of the others.", |call| {
        beside(call, true)
    }),
    builtin("trailing($a as node()*, $b as node()*) as node()*", "Those after it.", |call| beside(call, false)),
];

fn nodes(call: &Call<'_>, index: usize) -> Vec<Node> {
    in_document_order(&call.sequence(index))
}

fn shared(call: &Call<'_>, is_wanted: bool) -> Sequence {
    let others = nodes(call, 1);
    nodes(call, 0).into_iter().filter(|node| others.binary_search(node).is_ok() == is_wanted).collect()
}

fn beside(call: &Call<'_>, is_before: bool) -> Result<Sequence> {
    let all = nodes(call, 0);
    let part = match nodes(call, 1).first().map(|first| all.binary_search(first)) {
        None => &all[..],
        Some(Ok(index)) if is_before => &all[..index],
        Some(Ok(index)) => &all[index + 1..],
        Some(Err(_)) => &[],
    };
    Ok(part.iter().cloned().collect())
}
