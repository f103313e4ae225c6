//! BaseX's Index Module.

mod facets;
pub mod report;

use std::ops::Bound::{Excluded, Included, Unbounded};

use index::IndexKind;
use query::Sequence;
use query::library::{Builtin, Call, builtin};
use tree::{Builder, Origin};
use xdm::{IdRole, NodeKind, QName, Result, Sink};

use super::db::database;

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "index:facets($db as xs:string, $type as xs:string := ?) as document-node()",
        "Counts, types and frequent values for each path of a database, or with 'flat' for each name.",
        |call| Ok(facets::document(&*database(call, 0)?, call.text(1) == "flat")?.into()),
    )
    .impure(),
    builtin(
        "index:texts($db as xs:string, $start as xs:string := ?, $ascending as xs:boolean := ?) as element(entry)*",
        "The values in the text index with their counts: those with a prefix, or those from a value on or before it.",
        |call| values(call, IndexKind::Text),
    )
    .impure(),
    builtin(
        "index:attributes($db as xs:string, $start as xs:string := ?, $ascending as xs:boolean := ?) \
         as element(entry)*",
        "The values in the attribute index with their counts, chosen as for index:texts.",
        |call| values(call, IndexKind::Attribute),
    )
    .impure(),
    builtin(
        "index:tokens($db as xs:string) as element(entry)*",
        "The words in the token index with their counts.",
        |call| values(call, IndexKind::Token),
    )
    .impure(),
    builtin(
        "index:element-names($db as xs:string) as element(entry)*",
        "The element names of a database with their counts.",
        |call| names(call, NodeKind::Element),
    )
    .impure(),
    builtin(
        "index:attribute-names($db as xs:string) as element(entry)*",
        "The attribute names of a database with their counts.",
        |call| names(call, NodeKind::Attribute),
    )
    .impure(),
];

fn values(call: &Call<'_>, kind: IndexKind) -> Result<Sequence> {
    let (start, ascending) = (call.text(1), call.boolean(2));
    let after_prefix = after_prefix(start);
    let range = match ascending {
        None => (Included(start), after_prefix.as_deref().map_or(Unbounded, Excluded)),
        Some(false) if !start.is_empty() => (Unbounded, Excluded(start)),
        Some(_) => (Included(start), Unbounded),
    };
    let mut found = database(call, 0)?.indexes().entries(kind, range)?;
    if ascending == Some(false) {
        found.reverse();
    }
    entries(&found)
}

/// The least string that is greater than all that start with `prefix`.
fn after_prefix(prefix: &str) -> Option<String> {
    let mut after = prefix.trim_end_matches(char::MAX).to_owned();
    let next = (after.pop()?..=char::MAX).nth(1)?;
    after.push(next);
    Some(after)
}

/// Names that differ only in their namespace are written alike, so they count as one.
fn names(call: &Call<'_>, kind: NodeKind) -> Result<Sequence> {
    let (mut found, mut places) = (Vec::<(String, u64)>::new(), xdm::hash::HashMap::default());
    for (name, count) in database(call, 0)?.indexes().names(kind)? {
        let place = *places.entry(name.lexical()).or_insert(found.len());
        if place == found.len() {
            found.push((name.lexical().to_owned(), 0));
        }
        found[place].1 += count;
    }
    entries(&found)
}

fn entries(found: &[(String, u64)]) -> Result<Sequence> {
    let element = |(value, count): &(String, u64)| {
        let mut builder = Builder::new();
        write_entry(&mut builder, value, *count)?;
        builder.finish(Origin::default())
    };
    found.iter().map(element).collect()
}

fn write_entry(builder: &mut Builder, value: &str, count: u64) -> Result<()> {
    builder.start_element(QName::plain("entry"))?;
    write_attribute(builder, "count", &count.to_string())?;
    builder.text(value)?;
    builder.end_element()
}

fn write_attribute(builder: &mut Builder, name: &str, value: &str) -> Result<()> {
    builder.attribute(QName::plain(name), value, IdRole::None)
}
