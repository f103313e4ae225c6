//! The path summary: every distinct path of names in a database, with the number of nodes on it.
//!
//! It is stored in one map, whose weights are the counts. A name has the key `0, kind, local, 0, prefix, 0, URI`, and a
//! path the key `1, parent's number, kind, name's number`. Each has its own number as its value.

use pages::codec::{Put, Reader, utf8};
use pages::{Map, Pages, corrupt};
use xdm::hash::HashMap;
use xdm::{NodeKind, QName, Result, SharedSort};

const NAMES: u8 = 0;
const PATHS: u8 = 1;

/// Without the prefix and the URI, this starts the keys of all names with one local part.
fn local_key(kind: NodeKind, name: QName) -> Vec<u8> {
    [&[NAMES, kind as u8], name.local().as_bytes(), &[0]].concat()
}

pub(crate) fn name_key(kind: NodeKind, name: QName) -> Vec<u8> {
    [&local_key(kind, name), name.prefix().as_bytes(), &[0], name.uri().as_bytes()].concat()
}

/// Number 0 is the parent of the document path, and the name of a node that has none.
pub(crate) fn path_key(parent: u64, kind: NodeKind, name: u64) -> Vec<u8> {
    let mut key = vec![PATHS];
    key.ordered(parent);
    key.push(kind as u8);
    key.ordered(name);
    key
}

fn malformed() -> xdm::Error {
    corrupt("the path summary is malformed")
}

fn read_name(key: &[u8]) -> Result<QName> {
    let mut parts = utf8(key.get(2..).unwrap_or_default())?.splitn(3, '\0');
    let [Some(local), Some(prefix), Some(uri)] = [(); 3].map(|()| parts.next()) else { return Err(malformed()) };
    Ok(QName::new(uri, prefix, local))
}

/// How many elements or attributes have this name, whatever their prefix.
pub(crate) fn count_name(map: Map, pages: &Pages, kind: NodeKind, name: QName) -> Result<u64> {
    let mut count = 0;
    map.each(pages, &local_key(kind, name), &mut |entry| {
        count += if read_name(entry.key)? == name { entry.weight } else { 0 };
        Ok(())
    })?;
    Ok(count)
}

/// The names of one kind, each with its number and its count, by number.
pub(crate) fn names(map: Map, pages: &Pages, kind: NodeKind) -> Result<Vec<(u64, QName, u64)>> {
    let mut names = Vec::new();
    map.each(pages, &[NAMES, kind as u8], &mut |entry| {
        names.push((Reader::new(entry.value).varint()?, read_name(entry.key)?, entry.weight));
        Ok(())
    })?;
    names.shared_sort_by_key(|(number, ..)| *number);
    Ok(names)
}

/// The nodes that have one kind and name, prefix included, and whose parents are on one path.
#[derive(Clone, Debug)]
pub struct PathNode {
    pub kind: NodeKind,
    /// Only elements and attributes have one here.
    pub name: Option<QName>,
    /// Never 0.
    pub count: u64,
    /// Indexes into [`Summary::paths`].
    pub parent: Option<usize>,
    pub children: Vec<usize>,
}

#[derive(Debug, Default)]
pub struct Summary {
    /// Parents come before their children. The first is the path of the documents, unless the database has none.
    pub paths: Vec<PathNode>,
}

impl Summary {
    pub(crate) fn load(map: Map, pages: &Pages) -> Result<Summary> {
        let all_names = [names(map, pages, NodeKind::Element)?, names(map, pages, NodeKind::Attribute)?].concat();
        let name_of: HashMap<u64, QName> = all_names.into_iter().map(|(number, name, _)| (number, name)).collect();
        let (mut paths, mut index_of) = (Vec::<PathNode>::new(), HashMap::<u64, usize>::default());
        // A path's number is greater than its parent's, and keys ascend by the parent's number.
        map.each(pages, &[PATHS], &mut |entry| {
            let mut key = Reader::new(&entry.key[1..]);
            let (parent, kind, name) = (key.ordered()?, key.byte()?, key.ordered()?);
            let parent = if parent == 0 { None } else { Some(*index_of.get(&parent).ok_or_else(malformed)?) };
            let kind = NodeKind::from_number(kind).filter(|kind| *kind != NodeKind::Namespace).ok_or_else(malformed)?;
            let index = paths.len();
            index_of.insert(Reader::new(entry.value).varint()?, index);
            parent.into_iter().for_each(|parent| paths[parent].children.push(index));
            let name = name_of.get(&name).copied();
            paths.push(PathNode { kind, name, count: entry.weight, parent, children: Vec::new() });
            Ok(())
        })?;
        Ok(Summary { paths })
    }

    /// Whether no element with this name has an element, a comment or a processing instruction as a child. The string
    /// value of such an element is that of its one text node, so the text index can find it.
    pub fn holds_only_text(&self, name: QName) -> bool {
        let named = self.paths.iter().filter(|path| path.kind == NodeKind::Element && path.name == Some(name));
        let mut children = named.flat_map(|path| &path.children);
        children.all(|child| matches!(self.paths[*child].kind, NodeKind::Text | NodeKind::Attribute))
    }
}
