//! Turns a batch of edits into splices of rows.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use xdm::hash::HashSet;
use xdm::{IdRole, NodeKind, QName, Result, SharedSort, Str, Symbol, bail};

use super::namespaces::Scopes;
use super::{Change, Edits, Insertion, Rank};
use crate::{Pre, Table};

pub(crate) struct NewRow {
    pub kind: NodeKind,
    pub name: Option<QName>,
    pub role: IdRole,
    pub depth: u32,
    pub value: Str,
    pub declarations: Vec<(Symbol, Symbol)>,
    /// The old row whose identity it keeps.
    pub source: Option<Pre>,
    is_unchanged: bool,
}

impl NewRow {
    pub fn read(table: &Table, pre: Pre) -> Result<NewRow> {
        let placed = table.leaf_at(pre)?;
        let index = placed.index(pre);
        let (kind, row) = (placed.leaf.tags[index].kind(), &placed.leaf.rows[index]);
        Ok(NewRow {
            kind,
            name: row.name,
            role: row.role(),
            depth: row.depth(),
            value: if kind == NodeKind::Element { Str::new() } else { table.value(&placed, index)? },
            declarations: placed.leaf.declarations(index).iter().map(|found| (found.prefix, found.uri)).collect(),
            source: Some(pre),
            is_unchanged: true,
        })
    }

    fn text(value: Str, depth: u32) -> NewRow {
        let (kind, role, declarations) = (NodeKind::Text, IdRole::None, Vec::new());
        NewRow { kind, name: None, role, depth, value, declarations, source: None, is_unchanged: false }
    }

    /// A root may be empty text, so it does not count.
    fn is_inner_text(&self) -> bool {
        self.kind == NodeKind::Text && self.depth > 0
    }
}

/// `rows` take the place of `old`.
pub(crate) struct Splice {
    pub old: Range<Pre>,
    pub rows: Vec<NewRow>,
}

pub(crate) struct Plan {
    /// In order, and apart from each other.
    pub splices: Vec<Splice>,
    /// The subtrees of renamed elements.
    pub renamed: Vec<Range<Pre>>,
}

/// The outermost deleted ranges, in order.
struct Deleted(Vec<Range<Pre>>);

impl Deleted {
    fn new(mut ranges: Vec<Range<Pre>>) -> Deleted {
        ranges.retain(|range| !range.is_empty());
        ranges.shared_sort_by_key(|range| (range.start, Reverse(range.end)));
        ranges.dedup_by(|inner, outer| inner.end <= outer.end);
        Deleted(ranges)
    }

    fn contains(&self, pre: Pre) -> bool {
        self.0.get(self.0.partition_point(|range| range.end <= pre)).is_some_and(|range| range.start <= pre)
    }
}

impl Edits {
    pub(crate) fn plan(&self) -> Result<Plan> {
        let deleted = Deleted::new(self.deletions.clone());
        let mut changes = self.changes.clone();
        let scopes = Scopes::bind(self, &mut changes)?;
        self.check_attributes()?;
        changes.retain(|pre, _| !deleted.contains(*pre));
        let mut insertions: Vec<&Insertion> = self.insertions.iter().collect();
        insertions.retain(|Insertion { parent, rank, node, .. }| {
            let is_overwritten = self.emptied.contains_key(&parent.pre) && *rank != Rank::Content;
            !deleted.contains(parent.pre) && (node.is(NodeKind::Attribute) || !is_overwritten)
        });
        insertions.shared_sort_by_key(|insertion| (insertion.position, Reverse(insertion.depth), insertion.rank));

        let (mut splices, mut renamed) = (Vec::new(), Vec::new());
        for insertion in insertions {
            let rows = match self.emptied.get(&insertion.parent.pre).filter(|_| insertion.rank == Rank::Content) {
                Some(text) => vec![NewRow::text(text.clone(), insertion.depth)],
                None => copy(insertion, &scopes)?,
            };
            splices.push(Splice { old: insertion.position..insertion.position, rows });
        }
        splices.extend(deleted.0.into_iter().map(|old| Splice { old, rows: Vec::new() }));
        for (pre, Change { name, value, declarations }) in changes {
            let old = NewRow::read(&self.table, pre)?;
            if name.is_some() && old.kind == NodeKind::Element {
                renamed.push(pre..self.table.node(pre)?.end()?);
            }
            let row = NewRow {
                name: name.or(old.name),
                role: if name.is_some() { IdRole::None } else { old.role },
                value: value.unwrap_or(old.value),
                declarations: declarations.unwrap_or(old.declarations),
                is_unchanged: false,
                ..old
            };
            splices.push(Splice { old: pre..pre + 1, rows: vec![row] });
        }
        splices.shared_sort_by_key(|splice| splice.old.start);
        Ok(Plan { splices: self.merge_text(splices)?, renamed })
    }

    /// An element that is deleted must be left valid too.
    fn check_attributes(&self) -> Result<()> {
        let Edits { insertions, changes, .. } = self;
        let deleted: HashSet<Pre> =
            self.deletions.iter().filter(|rows| rows.len() == 1).map(|rows| rows.start).collect();
        let mut added: BTreeMap<Pre, Vec<Option<QName>>> = BTreeMap::new();
        for insertion in insertions.iter().filter(|insertion| insertion.node.is(NodeKind::Attribute)) {
            added.entry(insertion.parent.pre).or_default().push(insertion.node.name()?);
        }
        for (pre, _) in changes.iter().filter(|(_, change)| change.name.is_some()) {
            let node = self.table.node(*pre)?;
            if node.is(NodeKind::Attribute)
                && let Some(element) = node.parent()?
            {
                added.entry(element.pre).or_default();
            }
        }
        for (element, mut names) in added {
            for attribute in self.table.node(element)?.attributes()?.iter().filter(|node| !deleted.contains(&node.pre))
            {
                names.push(changes.get(&attribute.pre).and_then(|change| change.name).or(attribute.name()?));
            }
            let mut seen = HashSet::default();
            if let Some(name) = names.into_iter().flatten().find(|name| !seen.insert(*name)) {
                bail!("XUDY0021", "The update gives an element two attributes named {name}.");
            }
        }
        Ok(())
    }

    /// Joins splices that touch. Each takes in the text on either side, and gives back what it did not merge.
    fn merge_text(&self, splices: Vec<Splice>) -> Result<Vec<Splice>> {
        let text_at = |pre: Pre| -> Result<Option<Splice>> {
            let is_text = pre < self.table.row_count() && self.table.node(pre)?.is(NodeKind::Text);
            is_text.then(|| Ok(Splice { old: pre..pre + 1, rows: vec![NewRow::read(&self.table, pre)?] })).transpose()
        };
        let (mut joined, mut splices) = (Vec::<Splice>::new(), splices.into_iter().peekable());
        while let Some(splice) = splices.next() {
            let has_gap_before = splice.old.start > joined.last().map_or(0, |last| last.old.end);
            let before = if has_gap_before { text_at(splice.old.start - 1)? } else { None };
            let has_gap_after = splices.peek().is_none_or(|next| next.old.start > splice.old.end);
            let after = if has_gap_after { text_at(splice.old.end)? } else { None };
            for Splice { old, rows } in [before, Some(splice), after].into_iter().flatten() {
                match joined.last_mut().filter(|last| last.old.end == old.start) {
                    Some(last) => {
                        last.old.end = old.end;
                        last.rows.extend(rows);
                    }
                    None => joined.push(Splice { old, rows }),
                }
            }
        }
        joined.iter_mut().for_each(Splice::normalize);
        joined.retain(|splice| !splice.old.is_empty() || !splice.rows.is_empty());
        Ok(joined)
    }
}

impl Splice {
    fn normalize(&mut self) {
        let non_empty = |row: &NewRow| !(row.is_inner_text() && row.value.is_empty());
        let mut rows = std::mem::take(&mut self.rows).into_iter().filter(non_empty).peekable();
        while let Some(mut row) = rows.next() {
            let mut merged: Option<String> = None;
            while let Some(next) =
                rows.next_if(|next| row.is_inner_text() && next.is_inner_text() && next.depth == row.depth)
            {
                merged.get_or_insert_with(|| row.value.to_string()).push_str(&next.value);
                row.source = row.source.or(next.source);
            }
            if let Some(merged) = merged {
                (row.value, row.is_unchanged) = (merged.into(), false);
            }
            self.rows.push(row);
        }
        if self.rows.last().is_some_and(|row| row.is_unchanged && row.source == self.old.end.checked_sub(1)) {
            self.rows.pop();
            self.old.end -= 1;
        }
        if self.rows.first().is_some_and(|row| row.is_unchanged && row.source == Some(self.old.start)) {
            self.rows.remove(0);
            self.old.start += 1;
        }
    }
}

fn copy(Insertion { parent, depth, node, .. }: &Insertion, scopes: &Scopes) -> Result<Vec<NewRow>> {
    let (top, mut rows) = (node.depth()?, Vec::new());
    for pre in node.pre..node.end()? {
        let row = NewRow::read(&node.table, pre)?;
        rows.push(NewRow { depth: row.depth - top + depth, source: None, is_unchanged: false, ..row });
    }
    if node.is(NodeKind::Element) {
        let is_unqualified =
            |row: &NewRow| row.kind == NodeKind::Element && row.name.is_some_and(|name| name.uri().is_empty());
        rows[0].declarations = scopes.for_copy(node, parent, rows.iter().any(is_unqualified))?;
    }
    Ok(rows)
}
