//! The result of `index:facets`.

use database::Database;
use index::{Facet, Facets, ValueType};
use tree::{Builder, Node, Origin};
use xdm::{Atomic, NodeKind, QName, Result, Sink, Str};

use super::{write_attribute, write_entry};

pub(super) fn of(database: &Database) -> Result<Facets> {
    database.indexes().facets(database.options().number("maxcats"))
}

pub(super) fn number(value: f64) -> Str {
    Atomic::from(value).to_str()
}

pub(super) fn document(database: &Database, is_flat: bool) -> Result<Node> {
    let (facets, mut builder) = (of(database)?, Builder::new());
    builder.start_document()?;
    if is_flat || facets.paths.is_empty() {
        builder.start_element(QName::plain("document-node"))?;
        if !is_flat {
            write_attribute(&mut builder, "count", "0")?;
        }
        for kind in [NodeKind::Element, NodeKind::Attribute] {
            for facet in facets.names.iter().filter(|facet| facet.kind == kind) {
                open(&mut builder, facet)?;
                builder.end_element()?;
            }
        }
        builder.end_element()?;
    } else {
        // `None` closes a path.
        let mut pending = vec![Some(0)];
        while let Some(next) = pending.pop() {
            let Some(facet) = next.map(|path| &facets.paths[path]) else {
                builder.end_element()?;
                continue;
            };
            open(&mut builder, facet)?;
            pending.push(None);
            pending.extend(facet.children.iter().rev().copied().map(Some));
        }
    }
    builder.end_document()?;
    builder.finish(Origin::default())
}

fn open(builder: &mut Builder, facet: &Facet) -> Result<()> {
    builder.start_element(QName::plain(facet.kind.keyword()))?;
    if let Some(name) = facet.name {
        write_attribute(builder, "name", name.lexical())?;
    }
    if let Some(values) = &facet.values {
        write_attribute(builder, "type", values.value_type.name())?;
    }
    write_attribute(builder, "count", &facet.count.to_string())?;
    let Some(values) = &facet.values else { return Ok(()) };
    if values.value_type != ValueType::String {
        write_attribute(builder, "min", &number(values.min))?;
        write_attribute(builder, "max", &number(values.max))?;
    }
    values.categories.iter().flatten().try_for_each(|(value, count)| write_entry(builder, value, *count))
}
