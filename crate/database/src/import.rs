//! Adding resources to a database as their content arrives.

use std::rc::Rc;

use formats::stored_value::SIGNATURE;
use index::Indexer;
use pages::{Blob, BlobWriter};
use tree::stored::Appender;
use tree::{Namespaces, Node};
use xdm::hash::{HashMap, HashSet};
use xdm::{IdRole, NodeKind, QName, Result, Sink, Symbol, bail};

use crate::documents::{Draft, taken};
use crate::resource::{Extras, MAX_INLINE_DOCTYPE, VALUE_MARK};
use crate::writer::Stream;
use crate::{Content, Database, Heritage, Resource, Writer, path, resource};

/// What happens when a resource is given a path that another has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Collision {
    Replace,
    /// Fail with `db:conflict`.
    Refuse,
    /// Both stay, as with `UNIQUEPATHS false`. A binary still replaces a binary.
    KeepBoth,
}

impl Collision {
    pub(crate) fn displaces(self, new: &Resource, old: &Resource) -> Result<bool> {
        match self {
            Collision::Replace => Ok(true),
            Collision::Refuse => Err(taken(&old.path)),
            Collision::KeepBoth => Ok(!new.is_document() && !old.is_document()),
        }
    }
}

/// The resource whose content is arriving.
struct Open {
    resource: Resource,
    collision: Collision,
    /// Those of a binary, or the source of a document.
    bytes: BlobWriter,
    /// The first bytes of a binary, as many as tell a value.
    head: Vec<u8>,
    doctype: String,
    /// The comments and processing instructions so far, which place the DOCTYPE.
    prolog_nodes: u32,
}

/// Any number of resources for one database. It is the [`Sink`] of the open document.
///
/// Only [`Import::finish`] reads pages, so no other method says "not yet". Until it has finished, the database is as
/// it was and its writer can write nothing else. Dropping it takes back all that it wrote. A new document comes last in
/// document order, unless it takes the place of another.
pub struct Import {
    stream: Stream,
    database: Rc<Database>,
    appender: Appender<Indexer>,
    open: Option<Open>,
    /// A discarded resource has no collision.
    ended: Vec<(Resource, Option<Collision>)>,
    /// The paths of those that were kept, and whether they take the place of what is there.
    paths: HashMap<String, bool>,
    keeps_all: bool,
}

impl Writer {
    /// May say "not yet".
    pub fn import(&self, database: &str) -> Result<Import> {
        let database = self.store().database(database)?;
        let indexer = Indexer::new(self.transaction().clone(), database.indexes().settings.clone())?;
        let appender = Appender::new(self.transaction().clone(), database.record().table, indexer);
        Ok(Import {
            stream: self.open_stream()?,
            database,
            appender,
            open: None,
            ended: Vec::new(),
            paths: HashMap::default(),
            keeps_all: false,
        })
    }
}

impl Import {
    /// How much memory the indexes may take before they are written out in runs.
    pub fn set_index_budget(&mut self, bytes: usize) {
        self.appender.visitor().set_budget(bytes);
    }

    /// Makes it a `db:conflict` if one of its resources would take the place of another of them.
    pub fn keep_all(&mut self) {
        self.keeps_all = true;
    }

    /// Whether a resource with this path has ended and was kept.
    pub fn holds(&self, path: &str) -> bool {
        self.paths.contains_key(&path::normalize(path))
    }

    pub fn would_replace(&self, path: &str) -> bool {
        self.paths.get(&path::normalize(path)) == Some(&true)
    }

    pub fn kept_count(&self) -> u64 {
        self.ended.iter().filter(|(_, collision)| collision.is_some()).count() as u64
    }

    /// Then come the document's events, with or without `start_document` and `end_document`. A resource that is still
    /// open is discarded.
    pub fn begin_document(&mut self, path: &str, collision: Collision) -> Result<()> {
        self.discard()?;
        let path = path::for_resource(path)?;
        let (id, _) = self.appender.open_document(&path)?;
        self.begin(path, Content::Document(id), collision)
    }

    pub fn begin_binary(&mut self, path: &str, collision: Collision) -> Result<()> {
        self.discard()?;
        self.begin(path::for_resource(path)?, Content::Binary(Blob::default()), collision)
    }

    fn begin(&mut self, path: String, content: Content, collision: Collision) -> Result<()> {
        let (stored, place) = (self.stream.writer()?.now(), if let Content::Document(id) = content { id } else { 0 });
        let resource = Resource { path, content, stored, extras: Extras::default(), place };
        let (bytes, head, doctype) = Default::default();
        self.open = Some(Open { resource, collision, bytes, head, doctype, prolog_nodes: 0 });
        Ok(())
    }

    pub fn write_binary(&mut self, bytes: &[u8]) -> Result<()> {
        match self.open.as_mut().filter(|open| !open.resource.is_document()) {
            Some(open) => {
                open.head.extend(bytes.iter().take(SIGNATURE.len() - open.head.len()));
                open.resource.extras.position = if open.head == SIGNATURE { VALUE_MARK } else { 0 };
                open.bytes.write(self.stream.writer()?.transaction(), bytes)
            }
            None => bail!("store:conflict", "Bytes were sent while no binary resource was open."),
        }
    }

    /// The next bytes of the open document's packed source.
    pub fn write_source(&mut self, packed: &[u8]) -> Result<()> {
        let Some(open) = self.open.as_mut().filter(|open| open.resource.is_document()) else { return Ok(()) };
        open.resource.extras.source_len += packed.len() as u64;
        open.bytes.write(self.stream.writer()?.transaction(), packed)
    }

    /// Keeps the open resource.
    pub fn end(&mut self) -> Result<()> {
        self.appender.close_document()?;
        self.close(true)
    }

    /// Leaves out the open resource, however much of it has come. The others are not affected.
    pub fn discard(&mut self) -> Result<()> {
        self.stream.writer()?;
        match self.appender.close_document() {
            Err(error) if !error.is_catchable() => Err(error),
            _ => self.close(false),
        }
    }

    fn close(&mut self, keep: bool) -> Result<()> {
        let Some(Open { mut resource, collision, mut bytes, doctype, .. }) = self.open.take() else { return Ok(()) };
        let transaction = self.stream.writer()?.transaction();
        if doctype.len() > MAX_INLINE_DOCTYPE {
            bytes.write(transaction, doctype.as_bytes())?;
        } else {
            resource.extras.inline += &doctype;
        }
        // A document from a pack has its pages already.
        if resource.blob().link.is_none() {
            *resource.blob_mut() = bytes.finish(transaction)?;
        }
        if keep {
            let replaces = collision == Collision::Replace || !resource.is_document();
            *self.paths.entry(resource.path.clone()).or_default() |= replaces;
        }
        self.ended.push((resource, keep.then_some(collision)));
        Ok(())
    }

    /// A whole document, or one that has `node` as its child. Reading a stored node may say "not yet".
    pub fn add_node(&mut self, path: &str, node: &Node, collision: Collision) -> Result<()> {
        self.add_heir(path, node, collision, Heritage::default())
    }

    /// As [`Import::add_node`], with the DOCTYPE and the source of the document that it was.
    pub fn add_heir(&mut self, path: &str, node: &Node, collision: Collision, heritage: Heritage) -> Result<()> {
        if matches!(node.kind(), NodeKind::Attribute | NodeKind::Namespace) {
            bail!("FOUP0001", "An attribute or a namespace cannot be stored as a document.");
        }
        self.begin_document(path, collision)?;
        node.write(self, Namespaces::Preserve)?;
        self.write_source(&heritage.source)?;
        if let Some(open) = &mut self.open {
            (open.resource.extras.position, open.doctype) = heritage.doctype.unwrap_or_default();
            open.resource.extras.is_edited = heritage.is_edited;
        }
        self.end()
    }

    pub fn add_binary(&mut self, path: &str, bytes: &[u8], collision: Collision) -> Result<()> {
        self.begin_binary(path, collision)?;
        self.write_binary(bytes)?;
        self.end()
    }

    /// Puts the resources in the database, and discards one that is still open. After "not yet", call it again.
    pub fn finish(&mut self) -> Result<()> {
        self.discard()?;
        let finished = self.stream.finish(|writer, _| {
            if self.ended.is_empty() {
                return Ok(());
            }
            let mut draft = Draft::new(writer, &self.database);
            draft.record.table = self.appender.finish(self.database.rows())?;
            draft.record.indexes = self.appender.visitor().finish(draft.record.indexes)?;
            let (old_paths, mut by_path) = (draft.record.resources, HashMap::<&str, Vec<Resource>>::default());
            let mut own = HashSet::default();
            for (resource, collision) in &self.ended {
                let Some(collision) = collision else {
                    draft.discard(resource)?;
                    continue;
                };
                let path = &*resource.path;
                let others = match by_path.remove(path) {
                    Some(others) => others,
                    None => resource::at(old_paths, self.database.pages(), path)?,
                };
                let (mut resource, mut staying) = (resource.clone(), Vec::new());
                for other in others {
                    let displaces = collision.displaces(&resource, &other);
                    if own.contains(&other.key()) && !matches!(displaces, Ok(false)) {
                        bail!("db:conflict", "Two of the resources to store have the path '{path}'.");
                    }
                    if displaces? { draft.replace(&other, &mut resource)? } else { staying.push(other) }
                }
                own.extend(self.keeps_all.then(|| resource.key()));
                draft.add(&resource);
                staying.push(resource);
                by_path.insert(path, staying);
            }
            draft.save(&self.database)
        });
        finished.map_err(|error| pages::in_database(error, self.database.name()))
    }

    /// For the open document, which takes over its pages.
    pub(crate) fn set_extras(&mut self, extras: Extras) {
        if let Some(open) = &mut self.open {
            open.resource.extras = extras;
        }
    }

    fn count_prolog_node(&mut self) {
        self.open.iter_mut().for_each(|open| open.prolog_nodes = open.prolog_nodes.saturating_add(1));
    }
}

impl Sink for Import {
    fn start_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_document(&mut self) -> Result<()> {
        Ok(())
    }

    fn doctype(&mut self, declaration: &str) -> Result<()> {
        if let Some(open) = self.open.as_mut().filter(|open| open.resource.is_document() && open.doctype.is_empty()) {
            (open.resource.extras.position, open.doctype) = (open.prolog_nodes, declaration.to_owned());
        }
        Ok(())
    }

    fn start_element(&mut self, name: QName) -> Result<()> {
        self.appender.start_element(name)
    }

    fn namespace(&mut self, prefix: Symbol, uri: Symbol) -> Result<()> {
        self.appender.namespace(prefix, uri)
    }

    fn attribute(&mut self, name: QName, value: &str, role: IdRole) -> Result<()> {
        self.appender.attribute(name, value, role)
    }

    fn end_element(&mut self) -> Result<()> {
        self.appender.end_element()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.appender.text(text)
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.count_prolog_node();
        self.appender.comment(text)
    }

    fn processing_instruction(&mut self, target: QName, data: &str) -> Result<()> {
        self.count_prolog_node();
        self.appender.processing_instruction(target, data)
    }
}
