//! Finding nodes by value.

use std::ops::{Bound, RangeBounds};
use std::rc::Rc;

use pages::codec::utf8;
use pages::{Find, Map, Pages};
use tree::stored::{NodeId, StoredRows};
use tree::{Node, Table};
use xdm::{FlowExt, NodeKind, QName, Result, bail, chars};

use crate::postings::{Chunk, Hits, RECENT, UNKEYED, name_hash, push_term};
use crate::recent::SWEEP;
use crate::{IndexKind, IndexState, Interval, Settings, Summary, summary};

/// A range of strings in code point order.
pub type Range<'a> = (Bound<&'a str>, Bound<&'a str>);

/// The indexes of one version of a database.
///
/// Where [`Settings::covers`] holds, a lookup finds exactly the nodes that a scan would, however long their values are.
/// The `name` of a lookup is that of the attribute, or of the text node's parent; `None` is any name.
pub struct Indexes {
    pub pages: Pages,
    pub state: IndexState,
    pub settings: Settings,
    pub rows: Rc<StoredRows>,
    pub table: Rc<Table>,
}

/// From the first key up to, and without, the second.
type Keys = [Vec<u8>; 2];

impl Indexes {
    /// The nodes that have one of `values`, or for tokens that contain one, in document order.
    pub fn find(&self, kind: IndexKind, values: &[&str], name: Option<QName>) -> Result<Vec<Node>> {
        self.map(kind)?;
        let mut hits = Hits::default();
        let (keyed, unkeyed): (Vec<&str>, Vec<&str>) = values.iter().partition(|it| self.settings.is_key(kind, it));
        for value in keyed {
            self.each_chunk(kind, term_keys(value.as_bytes(), name), &mut |chunk, _| hits.add(&chunk))?;
        }
        if !unkeyed.is_empty() {
            self.read_unkeyed(kind, name, &|value| unkeyed.contains(&value), &mut hits)?;
        }
        self.nodes(hits, name)
    }

    /// The nodes whose value lies in `range`, in document order.
    pub fn find_range(&self, kind: IndexKind, range: Range<'_>, name: Option<QName>) -> Result<Vec<Node>> {
        let mut hits = self.read_range(kind, range, name)?;
        self.read_unkeyed(kind, name, &|value| RangeBounds::<str>::contains(&range, value), &mut hits)?;
        self.nodes(hits, name)
    }

    /// As [`Indexes::find_range`], but without values longer than `MAXLEN`.
    pub fn find_keys(&self, kind: IndexKind, range: Range<'_>, name: Option<QName>) -> Result<Vec<Node>> {
        self.nodes(self.read_range(kind, range, name)?, name)
    }

    /// The ids of at least the nodes whose value lies in `interval`. It gives up after reading `budget` entries or ids.
    pub fn scan_interval(
        &self,
        kind: IndexKind,
        interval: &Interval,
        name: Option<QName>,
        mut budget: u64,
    ) -> Result<Option<Vec<NodeId>>> {
        /// In entries.
        const SEEK_COST: u64 = 4;
        let (map, mut hits, hash) = (self.map(kind)?, Hits::default(), name_hash(name));
        let mut spend = |cost| budget.checked_sub(cost).map(|left| budget = left).is_some();
        for part in [&[], RECENT] {
            let (mut cursor, end) = (map.seek(&self.pages, part)?, [part, b"f"].concat());
            while let Some(entry) = cursor.forward()?.filter(|entry| *entry.key < *end) {
                let (chunk, weight) = (Chunk::new(entry)?, entry.weight);
                let cost = if let Some(next) = interval.skip(chunk.value) {
                    cursor = map.seek(&self.pages, &[part, &next].concat())?;
                    SEEK_COST
                } else if (name.is_none() || chunk.name_hash == hash) && interval.contains(utf8(chunk.value)?) {
                    hits.add(&chunk).map(|()| weight)?
                } else {
                    1
                };
                if !spend(cost) {
                    return Ok(None);
                }
            }
        }
        if !spend(self.weight(kind, term_keys(UNKEYED, name))?) {
            return Ok(None);
        }
        self.read_unkeyed(kind, name, &|value| interval.contains(value), &mut hits)?;
        Ok(Some(hits.into_ids()))
    }

    /// The nodes whose value, or one of whose tokens, has one of the substrings that `parts` find, in document order.
    /// It reads the whole index, but no other node, unless its value is longer than `MAXLEN`.
    pub fn find_containing(&self, kind: IndexKind, parts: &[Find<'_>], names: &[Option<QName>]) -> Result<Vec<Node>> {
        let mut found: Vec<_> = names.iter().map(|name| (*name, name_hash(*name), Hits::default())).collect();
        for part in parts {
            let mut cursor = self.map(kind)?.seek(&self.pages, &[])?;
            while let Some(entry) = cursor.forward_to(part)?.filter(|entry| entry.key != SWEEP) {
                let chunk = Chunk::new(entry)?;
                for (name, hash, hits) in &mut found {
                    let has_name = name.is_none() || chunk.name_hash == *hash;
                    if has_name && chunk.value != UNKEYED && part(chunk.value).is_some() {
                        hits.add(&chunk)?;
                    }
                }
            }
        }
        let mut nodes = Vec::new();
        for (name, _, mut hits) in found {
            self.read_unkeyed(kind, name, &|value| has_part(value, parts), &mut hits)?;
            nodes.append(&mut self.nodes(hits, name)?);
        }
        Ok(in_order(nodes))
    }

    /// As [`Indexes::find_containing`], for attributes that the index need not cover.
    pub fn find_attributes(&self, parts: &[Find<'_>], names: &[QName]) -> Result<Vec<Node>> {
        let (kind, wanted) = (IndexKind::Attribute, Vec::from_iter(names.iter().copied().map(Some)));
        if wanted.iter().all(|name| self.settings.covers(kind, *name)) && !names.is_empty() {
            return self.find_containing(kind, parts, &wanted);
        }
        let mut nodes = Vec::new();
        for name in names {
            let mut add = |node| {
                nodes.push(node);
                Ok(())
            };
            self.table.scan_attributes(*name, &|value| has_part(value, parts), &mut add).stopped()?;
        }
        Ok(in_order(nodes))
    }

    /// No less than the number of nodes that [`Indexes::find`] reads for one value. It takes four descents.
    pub fn estimate(&self, kind: IndexKind, value: &str, name: Option<QName>) -> Result<u64> {
        self.weight(kind, term_keys(if self.settings.is_key(kind, value) { value.as_bytes() } else { UNKEYED }, name))
    }

    /// No less than the number of nodes that [`Indexes::find_range`] reads. It takes eight descents.
    pub fn estimate_range(&self, kind: IndexKind, range: Range<'_>, name: Option<QName>) -> Result<u64> {
        Ok(self.weight(kind, range_keys(range))? + self.weight(kind, term_keys(UNKEYED, name))?)
    }

    /// The values in `range` that have keys, ascending, each with its number of nodes.
    pub fn entries(&self, kind: IndexKind, range: Range<'_>) -> Result<Vec<(String, u64)>> {
        let mut entries: Vec<(String, u64)> = Vec::new();
        self.each_chunk(kind, range_keys(range), &mut |chunk, count| {
            let count = if chunk.leaves { count.wrapping_neg() } else { count };
            utf8(chunk.value).map(|value| entries.push((value.to_owned(), count)))
        })?;
        entries.sort_unstable();
        entries.dedup_by(|next, first| {
            first.1 = first.1.wrapping_add(if next.0 == first.0 { next.1 } else { 0 });
            next.0 == first.0
        });
        entries.retain(|(_, count)| *count > 0);
        Ok(entries)
    }

    /// How many elements or attributes have this name. It takes one descent.
    pub fn count_name(&self, kind: NodeKind, name: QName) -> Result<u64> {
        summary::count_name(self.state.summary, &self.pages, kind, name)
    }

    /// The names of elements or attributes with their counts, in the order in which they came into the database.
    pub fn names(&self, kind: NodeKind) -> Result<Vec<(QName, u64)>> {
        let names = summary::names(self.state.summary, &self.pages, kind)?;
        Ok(names.into_iter().map(|(_, name, count)| (name, count)).collect())
    }

    /// Decodes the whole summary, so keep the result.
    pub fn load_summary(&self) -> Result<Summary> {
        Summary::load(self.state.summary, &self.pages)
    }

    /// Fails with `db:no-index` if the index is off.
    fn map(&self, kind: IndexKind) -> Result<Map> {
        if self.settings.names[kind as usize].is_none() {
            let database = tree::PagedRows::database(&*self.rows);
            bail!("db:no-index", "Database '{database}' has no {} index.", kind.name());
        }
        Ok(self.state.values[kind as usize])
    }

    fn weight(&self, kind: IndexKind, keys: Keys) -> Result<u64> {
        let (map, mut weight) = (self.map(kind)?, 0);
        for [start, end] in with_recent(keys) {
            weight += map.weight_before(&self.pages, &end)?.saturating_sub(map.weight_before(&self.pages, &start)?);
        }
        Ok(weight)
    }

    /// Visits each chunk with the number of its ids.
    fn each_chunk(
        &self,
        kind: IndexKind,
        keys: Keys,
        visit: &mut dyn FnMut(Chunk<'_>, u64) -> Result<()>,
    ) -> Result<()> {
        for [start, end] in with_recent(keys) {
            let mut cursor = self.map(kind)?.seek(&self.pages, &start)?;
            while let Some(entry) = cursor.forward()?.filter(|entry| *entry.key < *end) {
                visit(Chunk::new(entry)?, entry.weight)?;
            }
        }
        Ok(())
    }

    fn read_range(&self, kind: IndexKind, range: Range<'_>, name: Option<QName>) -> Result<Hits> {
        let mut hits = Hits::default();
        self.each_chunk(kind, range_keys(range), &mut |chunk, _| {
            let has_name = name.is_none() || chunk.name_hash == name_hash(name);
            if has_name { hits.add(&chunk) } else { Ok(()) }
        })?;
        Ok(hits)
    }

    fn read_unkeyed(
        &self,
        kind: IndexKind,
        name: Option<QName>,
        test: &dyn Fn(&str) -> bool,
        hits: &mut Hits,
    ) -> Result<()> {
        let mut candidates = Hits::default();
        self.each_chunk(kind, term_keys(UNKEYED, name), &mut |chunk, _| candidates.add(&chunk))?;
        let passes = |value: &str| if kind == IndexKind::Token { chars::tokens(value).any(test) } else { test(value) };
        for node in self.nodes(candidates, name)? {
            if node.with_string_value(passes)? {
                hits.ids.extend(node.id()?);
            }
        }
        Ok(())
    }

    fn nodes(&self, hits: Hits, name: Option<QName>) -> Result<Vec<Node>> {
        self.named_nodes(&hits.into_ids(), name)
    }

    /// In document order. Names share hashes, so the name is checked here.
    pub fn named_nodes(&self, ids: &[NodeId], name: Option<QName>) -> Result<Vec<Node>> {
        let mut nodes = Vec::with_capacity(ids.len());
        self.rows.locate(ids, &mut |placed, index| {
            let node = self.table.node_in(placed, index);
            let is_wanted = match name {
                None => true,
                Some(name) if node.is(NodeKind::Attribute) => {
                    node.tag() == tree::Tag::new(NodeKind::Attribute, Some(name))
                }
                Some(name) => {
                    node.parent()?.is_some_and(|parent| parent.tag() == tree::Tag::new(NodeKind::Element, Some(name)))
                }
            };
            nodes.extend(is_wanted.then_some(node));
            Ok(())
        })?;
        nodes.sort_unstable_by_key(Node::pre);
        Ok(nodes)
    }
}

fn has_part(value: &str, parts: &[Find<'_>]) -> bool {
    parts.iter().any(|part| part(value.as_bytes()).is_some())
}

fn in_order(mut nodes: Vec<Node>) -> Vec<Node> {
    nodes.sort_unstable_by_key(Node::pre);
    nodes.dedup();
    nodes
}

/// The keys of chunks, and those of the changes that wait for them.
fn with_recent(keys: Keys) -> [Keys; 2] {
    [keys.each_ref().map(|key| [RECENT, key].concat()), keys]
}

fn term_keys(value: &[u8], name: Option<QName>) -> Keys {
    let mut term = Vec::with_capacity(value.len() + 2);
    push_term(&mut term, value, name.map(Some));
    // No name hash is greater, and no id starts with it.
    let end = [&term[..], &[0xff, 0xff]].concat();
    [term, end]
}

/// The keys of a value start with the value and a zero byte.
fn range_keys((start, end): Range<'_>) -> Keys {
    let key = |value: &str, after: &[u8]| [value.as_bytes(), after].concat();
    let start = match start {
        Bound::Included(value) => key(value, &[]),
        Bound::Excluded(value) => key(value, &[1]),
        Bound::Unbounded => Vec::new(),
    };
    let end = match end {
        Bound::Included(value) => key(value, &[1]),
        Bound::Excluded(value) => key(value, &[]),
        Bound::Unbounded => UNKEYED.to_vec(),
    };
    [start, end]
}
