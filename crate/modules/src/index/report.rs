//! The sections of the `INFO INDEX` command.

use std::ops::Bound::Unbounded;

use database::Database;
use index::{Facet, IndexKind, ValueType};
use xdm::{NodeKind, Result, SharedSort};

use super::facets::{self, number};

/// Without a limit, the report on a very deep document would grow with the square of its depth.
const MAX_INDENT: usize = 100;

/// `ELEMNAME` or `ATTRNAME`.
pub fn names(database: &Database, kind: NodeKind, shown: usize) -> Result<String> {
    let facets = facets::of(database)?;
    let row = |facet: &Facet| (facet.name.map_or("", |name| name.lexical()).to_owned(), facet.count, details(facet));
    let rows = facets.names.iter().filter(|facet| facet.kind == kind).map(row).collect();
    let title = if kind == NodeKind::Element { "Elements" } else { "Attributes" };
    Ok(format!("{title}\n{}", most_frequent(rows, shown)))
}

/// `TEXT`, `ATTRIBUTE` or `TOKEN`.
pub fn values(database: &Database, kind: IndexKind, shown: usize) -> Result<String> {
    let (title, include) = match kind {
        IndexKind::Text => ("Text Index", "textinclude"),
        IndexKind::Attribute => ("Attribute Index", "attrinclude"),
        IndexKind::Token => ("Token Index", "tokeninclude"),
    };
    if database.indexes().settings.names[kind as usize].is_none() {
        return Ok(format!("{title}\n- Not available\n"));
    }
    let entries = database.indexes().entries(kind, (Unbounded, Unbounded))?;
    let rows = entries.into_iter().map(|(value, count)| (value, count, String::new())).collect();
    Ok(format!(
        "{title}\n- Names: {}\n{}",
        database.options().get(include).unwrap_or_default(),
        most_frequent(rows, shown)
    ))
}

/// `PATH`.
pub fn paths(database: &Database) -> Result<String> {
    let (facets, mut report) = (facets::of(database)?, "Path Index\n".to_owned());
    let mut pending = Vec::from_iter(facets.paths.first().map(|documents| (documents, 0)));
    while let Some((facet, depth)) = pending.pop() {
        let step = match (facet.kind, facet.name) {
            (NodeKind::Attribute, Some(name)) => format!("@{}", name.lexical()),
            (_, Some(name)) => name.lexical().to_owned(),
            (NodeKind::Document, _) => "doc()".to_owned(),
            (kind, _) => format!("{}()", kind.keyword()),
        };
        report += &format!("{}{step}: {}x{}\n", "  ".repeat(depth.min(MAX_INDENT)), facet.count, details(facet));
        pending.extend(facet.children.iter().rev().map(|child| (&facets.paths[*child], depth + 1)));
    }
    Ok(report)
}

/// Each row is a key, its count and what follows that.
fn most_frequent(mut rows: Vec<(String, u64, String)>, limit: usize) -> String {
    let mut report = format!("- Entries: {}\n", rows.len());
    let mut order: Vec<(u64, u64)> = rows.iter().map(|(_, count, _)| u64::MAX - count).zip(0..).collect();
    order.shared_sort();
    let shown: Vec<_> = order.iter().take(limit).map(|(_, row)| std::mem::take(&mut rows[*row as usize])).collect();
    let width = shown.iter().map(|(key, ..)| key.chars().count()).max().unwrap_or_default();
    for (key, count, details) in shown {
        report += &format!("  {key:width$}  {count}x{details}\n");
    }
    report
}

fn details(facet: &Facet) -> String {
    let mut details = String::new();
    if let Some(values) = &facet.values {
        let name = values.value_type.name();
        details = match values.categories.as_ref().map(Vec::len) {
            Some(1) => format!(", {name}"),
            Some(count) => format!(", {count} distinct {name}s"),
            None => format!(", {name}s"),
        };
        if values.value_type != ValueType::String {
            details += &format!(" [{}, {}]", number(values.min), number(values.max));
        }
    }
    details + if facet.is_leaf { ", leaf" } else { "" }
}
