//! Reading one version of a database.

use std::ops::Range;
use std::rc::Rc;

use index::{Indexes, Summary};
use pages::{Blob, Link, Pages, corrupt, in_database, step};
use tree::stored::{Excerpt, Lineage, NodeId, StoredRows};
use tree::{Namespaces, Node, Pre, Table};
use xdm::{Error, NodeKind, Result, Sink, bail};

use crate::record::{CachedRecord, Record};
use crate::{Content, Heritage, Options, Resource, Timestamp, path, resource};

/// The digests of packs depend on it.
const PIECE_BYTES: u64 = 1 << 20;

#[derive(Clone, Copy, Debug)]
pub struct Info {
    pub created: Timestamp,
    pub modified: Timestamp,
    pub documents: u64,
    pub binaries: u64,
    pub nodes: u64,
    /// The bytes of the values and binaries, and two for each node. Indexes come on top.
    pub size: u64,
    /// The id that the next new node gets.
    pub next_id: NodeId,
}

impl Record {
    pub fn info(&self) -> Info {
        let Record { created, modified, documents, binaries, .. } = *self;
        let nodes = u64::from(self.table.row_count);
        let size = self.indexes.value_bytes + self.binary_bytes + 2 * nodes;
        Info { created, modified, documents, binaries, nodes, size, next_id: self.table.next_id }
    }
}

/// Paths given to it need not be normalized.
pub struct Database {
    name: String,
    pub(crate) link: Link,
    cached: Rc<CachedRecord>,
    indexes: Indexes,
}

impl Database {
    pub(crate) fn open(pages: &Pages, name: &str, link: Link) -> Result<Database> {
        let pages = &pages.of_database(name);
        let cached = pages.get::<CachedRecord>(link)?;
        let rows = Rc::new(
            StoredRows::new(pages.clone(), cached.record.table, name).with_lineage(cached.record.lineage.clone()),
        );
        let (state, settings, table) = (cached.record.indexes, cached.settings.clone(), Table::paged(rows.clone()));
        let indexes = Indexes { pages: pages.clone(), state, settings, rows, table };
        Ok(Database { name: name.to_owned(), link, cached, indexes })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn info(&self) -> Info {
        self.record().info()
    }

    pub fn options(&self) -> &Options {
        &self.record().options
    }

    pub fn lineage(&self) -> &Lineage {
        &self.record().lineage
    }

    pub fn table(&self) -> &Rc<Table> {
        &self.indexes.table
    }

    pub fn indexes(&self) -> &Indexes {
        &self.indexes
    }

    /// Decoded once for each version of the database, and then kept with its record in the cache.
    pub fn summary(&self) -> Result<Rc<Summary>> {
        if let Some(summary) = self.cached.summary.get() {
            return Ok(summary.clone());
        }
        let summary = Rc::new(self.indexes.load_summary()?);
        Ok(self.cached.summary.get_or_init(|| summary).clone())
    }

    /// The resources at a path or in the folder of that path: documents in document order, then binaries by path.
    pub fn resources(&self, path: &str) -> Result<Vec<Resource>> {
        resource::under(self.record().resources, self.pages(), &path::normalize(path))
    }

    /// The resources with exactly this path. There is at most one, unless duplicates were asked for.
    pub fn resources_at(&self, path: &str) -> Result<Vec<Resource>> {
        resource::at(self.record().resources, self.pages(), &path::normalize(path))
    }

    pub fn resource(&self, path: &str) -> Result<Option<Resource>> {
        Ok(self.resources_at(path)?.into_iter().next())
    }

    /// The documents at a path or in the folder of that path, in document order. For the root it reads no leaf.
    pub fn documents(&self, path: &str) -> Result<Vec<Node>> {
        if path::normalize(path).is_empty() {
            let positions = self.rows().documents()?;
            if positions.len() as u64 != self.record().documents {
                return Err(self.lacks_document());
            }
            return Ok(positions.into_iter().map(|pre| self.table().document(pre)).collect());
        }
        self.documents_of(&self.resources(path)?)
    }

    /// The first document with exactly this path.
    pub fn document(&self, path: &str) -> Result<Option<Node>> {
        Ok(self.documents_of(self.resource(path)?.as_slice())?.pop())
    }

    /// The document nodes of those `resources` that have one.
    pub fn documents_of(&self, resources: &[Resource]) -> Result<Vec<Node>> {
        let id = |resource: &Resource| if let Content::Document(id) = resource.content { Some(id) } else { None };
        let (ids, mut documents) = (resources.iter().filter_map(id).collect::<Vec<_>>(), Vec::new());
        self.rows().locate(&ids, &mut |placed, index| {
            documents.push(self.table().node_in(placed, index));
            Ok(())
        })?;
        if documents.len() != ids.len() || !documents.iter().all(|node| node.is(NodeKind::Document)) {
            return Err(self.lacks_document());
        }
        Ok(documents)
    }

    fn lacks_document(&self) -> Error {
        in_database(corrupt("a path names no document"), &self.name)
    }

    /// Those of a document in the node table.
    pub(crate) fn rows_of(&self, resource: &Resource) -> Result<Range<Pre>> {
        let document = self.documents_of(std::slice::from_ref(resource))?.pop().ok_or_else(|| self.lacks_document())?;
        Ok(document.pre()..document.end()?)
    }

    pub fn node_by_id(&self, id: NodeId) -> Result<Option<Node>> {
        self.rows().position(id)?.map(|pre| self.table().node(pre)).transpose()
    }

    pub fn node_at(&self, pre: u64) -> Result<Option<Node>> {
        (pre < self.table().row_count().into()).then(|| self.table().node(pre as u32)).transpose()
    }

    /// The part of `range` that a binary resource has; `0..u64::MAX` is all of it.
    pub fn read_binary(&self, resource: &Resource, range: Range<u64>) -> Result<Vec<u8>> {
        match resource.content {
            Content::Binary(blob) => blob.read_range(self.pages(), range),
            Content::Document(_) => bail!("FODC0002", "'{}' is a document, not a binary resource.", resource.path),
        }
    }

    pub fn doctype(&self, resource: &Resource) -> Result<Option<String>> {
        resource.extras.doctype(self.pages())
    }

    /// For [`formats::source::Source::unpack`].
    pub fn packed_source(&self, resource: &Resource) -> Result<Option<Vec<u8>>> {
        let extras = &resource.extras;
        resource.has_source().then(|| extras.blob.read_range(self.pages(), 0..extras.source_len)).transpose()
    }

    /// The resource of one of its document nodes.
    pub(crate) fn resource_of(&self, document: &Node) -> Result<Resource> {
        let (content, path) = (document.id()?.map(Content::Document), document.path()?.unwrap_or_default());
        let found = self.resources_at(&path)?.into_iter().find(|resource| Some(resource.content) == content);
        found.ok_or_else(|| in_database(corrupt("a document has no path"), &self.name))
    }

    /// What a copy of one of its documents takes along. `differs` says that the copy may have other nodes.
    pub fn heritage(&self, document: &Node, with_source: bool, differs: bool) -> Result<Heritage> {
        let resource = self.resource_of(document)?;
        Ok(Heritage {
            doctype: self.doctype(&resource)?.map(|doctype| (resource.extras.position, doctype)),
            source: if with_source { self.packed_source(&resource)?.unwrap_or_default() } else { Vec::new() },
            is_edited: differs || resource.is_edited(),
        })
    }

    /// Sends a document with its DOCTYPE, which stays at its place but never comes after the root element.
    pub fn write_document(&self, resource: &Resource, sink: &mut dyn Sink) -> Result<()> {
        let Some(document) = self.documents_of(std::slice::from_ref(resource))?.pop() else {
            bail!("FODC0002", "'{}' is a binary resource, not a document.", resource.path);
        };
        let mut doctype = self.doctype(resource)?;
        sink.start_document()?;
        for (child, position) in document.children()?.iter().zip(0..) {
            if let Some(doctype) =
                doctype.take_if(|_| position == resource.extras.position || child.is(NodeKind::Element))
            {
                sink.doctype(&doctype)?;
            }
            child.write(sink, Namespaces::Preserve)?;
        }
        sink.end_document()
    }

    /// As [`Database::write_document`], for a document of any size. `after_step` may take what the sink has gathered.
    pub async fn write_document_in_steps<S: Sink>(
        &self,
        resource: &Resource,
        sink: &mut S,
        after_step: &mut dyn FnMut(&mut S) -> Result<()>,
    ) -> Result<()> {
        let doctype = step(|| self.doctype(resource)).await?.map(|doctype| (doctype, resource.extras.position));
        let mut excerpt = Excerpt::new(step(|| self.rows_of(resource)).await?, doctype);
        sink.start_document()?;
        while step(|| excerpt.write_some(self.rows(), sink)).await? {
            after_step(sink)?;
        }
        sink.end_document()
    }

    /// Gives `piece` each whole MiB of a binary, and then the rest, even if that is empty.
    pub async fn read_binary_in_steps(&self, blob: Blob, piece: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
        for start in (0..=blob.len).step_by(PIECE_BYTES as usize) {
            piece(&step(|| blob.read_range(self.pages(), start..start + PIECE_BYTES)).await?)?;
        }
        Ok(())
    }

    pub(crate) fn record(&self) -> &Record {
        &self.cached.record
    }

    pub(crate) fn rows(&self) -> &Rc<StoredRows> {
        &self.indexes.rows
    }

    pub(crate) fn pages(&self) -> &Pages {
        &self.indexes.pages
    }
}
