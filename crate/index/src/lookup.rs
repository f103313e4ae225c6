//! Finding nodes by value.

use std::ops::{Bound, RangeBounds};
use std::rc::Rc;

use pages::codec::utf8;
use pages::{Map, Pages};
use tree::stored::{NodeId, StoredRows};
use tree::{Node, Table};
use xdm::{NodeKind, QName, Result, bail, chars};

use crate::postings::{Chunk, UNKEYED, name_hash, push_term};
use crate::{IndexKind, IndexState, Settings, Summary, summary};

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

fn term(value: &[u8], name: Option<QName>) -> Vec<u8> {
    let mut term = Vec::with_capacity(value.len() + 3);
    push_term(&mut term, value, name.map(Some));
    term
}

impl Indexes {
    /// Fails with `db:no-index` if the index is off.
    fn map(&self, kind: IndexKind) -> Result<Map> {
        if self.settings.names[kind as usize].is_none() {
            let database = tree::PagedRows::database(&*self.rows);
            bail!("db:no-index", "Database '{database}' has no {} index.", kind.name());
        }
        Ok(self.state.values[kind as usize])
    }

    fn key<'a>(&self, kind: IndexKind, value: &'a str) -> &'a [u8] {
        if self.settings.is_key(kind, value) { value.as_bytes() } else { UNKEYED }
    }

    /// The nodes that have one of `values`, or for tokens that contain one, in document order.
    pub fn find(&self, kind: IndexKind, values: &[&str], name: Option<QName>) -> Result<Vec<Node>> {
        let (map, mut ids) = (self.map(kind)?, Vec::new());
        let (keyed, unkeyed): (Vec<&str>, Vec<&str>) = values.iter().partition(|it| self.settings.is_key(kind, it));
        for value in keyed {
            self.read_term(map, &term(value.as_bytes(), name), &mut ids)?;
        }
        if !unkeyed.is_empty() {
            self.read_unkeyed(kind, name, &|value| unkeyed.contains(&value), &mut ids)?;
        }
        self.nodes(ids, name)
    }

    /// The nodes whose value lies in `range`, in document order.
    pub fn find_range(&self, kind: IndexKind, range: Range<'_>, name: Option<QName>) -> Result<Vec<Node>> {
        let mut ids = self.range_ids(kind, range, name)?;
        self.read_unkeyed(kind, name, &|value| RangeBounds::<str>::contains(&range, value), &mut ids)?;
        self.nodes(ids, name)
    }

    /// As [`Indexes::find_range`], but without values longer than `MAXLEN`.
    pub fn find_keys(&self, kind: IndexKind, range: Range<'_>, name: Option<QName>) -> Result<Vec<Node>> {
        self.nodes(self.range_ids(kind, range, name)?, name)
    }

    /// The nodes whose value, or one of whose tokens, passes `test`, in document order. It reads the whole index, but
    /// tests each distinct value once.
    pub fn find_where(&self, kind: IndexKind, test: &dyn Fn(&str) -> bool, name: Option<QName>) -> Result<Vec<Node>> {
        let mut ids = Vec::new();
        self.map(kind)?.each(&self.pages, &[], &mut |entry| {
            let chunk = Chunk::new(entry)?;
            let passes = has_name(&chunk, name) && chunk.value != UNKEYED && test(utf8(chunk.value)?);
            if passes { chunk.read_ids(&mut ids) } else { Ok(()) }
        })?;
        self.read_unkeyed(kind, name, test, &mut ids)?;
        self.nodes(ids, name)
    }

    /// How many nodes [`Indexes::find`] reads for one value, which is no less than it finds. It takes two descents.
    pub fn estimate(&self, kind: IndexKind, value: &str, name: Option<QName>) -> Result<u64> {
        self.term_weight(self.map(kind)?, term(self.key(kind, value), name))
    }

    /// No less than the number of nodes that [`Indexes::find_range`] reads. It takes four descents.
    pub fn estimate_range(&self, kind: IndexKind, range: Range<'_>, name: Option<QName>) -> Result<u64> {
        let (map, [start, end]) = (self.map(kind)?, key_range(range));
        let keyed = map.weight_before(&self.pages, &end)?.saturating_sub(map.weight_before(&self.pages, &start)?);
        Ok(keyed + self.term_weight(map, term(UNKEYED, name))?)
    }

    /// The values in `range` that have keys, ascending, each with its number of nodes.
    pub fn entries(&self, kind: IndexKind, range: Range<'_>) -> Result<Vec<(String, u64)>> {
        let mut entries: Vec<(String, u64)> = Vec::new();
        self.each_chunk(kind, range, &mut |chunk, count| {
            match entries.last_mut().filter(|(value, _)| value.as_bytes() == chunk.value) {
                Some((_, sum)) => *sum += count,
                None => entries.push((utf8(chunk.value)?.to_owned(), count)),
            }
            Ok(())
        })?;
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

    fn term_weight(&self, map: Map, mut term: Vec<u8>) -> Result<u64> {
        let before = map.weight_before(&self.pages, &term)?;
        // No name hash is greater, and no id starts with it.
        term.extend([0xff, 0xff]);
        Ok(map.weight_before(&self.pages, &term)?.saturating_sub(before))
    }

    fn read_term(&self, map: Map, term: &[u8], ids: &mut Vec<NodeId>) -> Result<()> {
        map.each(&self.pages, term, &mut |entry| Chunk::new(entry)?.read_ids(ids))
    }

    fn read_unkeyed(
        &self,
        kind: IndexKind,
        name: Option<QName>,
        test: &dyn Fn(&str) -> bool,
        ids: &mut Vec<NodeId>,
    ) -> Result<()> {
        let mut candidates = Vec::new();
        self.read_term(self.map(kind)?, &term(UNKEYED, name), &mut candidates)?;
        for node in self.nodes(candidates, None)? {
            let passes =
                |value: &str| if kind == IndexKind::Token { chars::tokens(value).any(test) } else { test(value) };
            if node.with_string_value(passes)? {
                ids.extend(node.id()?);
            }
        }
        Ok(())
    }

    fn each_chunk(
        &self,
        kind: IndexKind,
        range: Range<'_>,
        visit: &mut dyn FnMut(Chunk<'_>, u64) -> Result<()>,
    ) -> Result<()> {
        let [start, end] = key_range(range);
        let mut cursor = self.map(kind)?.seek(&self.pages, &start)?;
        while let Some(entry) = cursor.forward()?.filter(|entry| *entry.key < *end) {
            visit(Chunk::new(entry)?, entry.weight)?;
        }
        Ok(())
    }

    fn range_ids(&self, kind: IndexKind, range: Range<'_>, name: Option<QName>) -> Result<Vec<NodeId>> {
        let mut ids = Vec::new();
        self.each_chunk(kind, range, &mut |chunk, _| {
            if has_name(&chunk, name) { chunk.read_ids(&mut ids) } else { Ok(()) }
        })?;
        Ok(ids)
    }

    /// Names share hashes, so the name is checked here.
    fn nodes(&self, mut ids: Vec<NodeId>, name: Option<QName>) -> Result<Vec<Node>> {
        ids.sort_unstable();
        ids.dedup();
        let mut nodes = Vec::with_capacity(ids.len());
        self.rows.locate(&ids, &mut |placed, index| {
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

fn has_name(chunk: &Chunk<'_>, name: Option<QName>) -> bool {
    name.is_none() || chunk.name_hash == name_hash(name)
}

/// The keys of a value start with the value and a zero byte.
fn key_range((start, end): Range<'_>) -> [Vec<u8>; 2] {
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
