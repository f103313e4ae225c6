//! Resources as the files that they came from.

use std::rc::Rc;

use database::{Database, Heritage, Resource};
use formats::source::{Rewriter, Source, write_anew};
use formats::{ImportOptions, ParserKind, Recording, SerializationParams, Serializer};
use tree::Node;
use xdm::{NodeKind, Result};

use super::input::kept_import_options;
use crate::Env;

/// Gives the files of one database.
pub struct Sources<'a> {
    env: &'a Env,
    database: &'a Database,
    rewriter: Rewriter<'a>,
}

impl<'a> Sources<'a> {
    pub fn new(env: &'a Env, database: &'a Database) -> Sources<'a> {
        Sources { env, database, rewriter: Rewriter::new(env, env.default_import_options().limits) }
    }

    /// The file that was put in, with the edits since. Without one, a file in the format that the resource seems to have.
    pub fn get(&mut self, resource: &Resource) -> Result<Vec<u8>> {
        if !resource.is_document() {
            return self.database.read_binary(resource, 0..u64::MAX);
        }
        match self.database.packed_source(resource)?.map(|packed| Source::unpack(&packed)).transpose()? {
            Some(source) if !resource.is_edited() => source.into_bytes(),
            Some(source) => self.rewrite(source, resource),
            None => self.guess(resource),
        }
    }

    /// `None` if the resource has no source, or if `params` ask for something else.
    pub(super) fn for_export(&mut self, resource: &Resource, params: &SerializationParams) -> Result<Option<Vec<u8>>> {
        match (resource.has_source() && *params == SerializationParams::default()).then(|| self.get(resource)) {
            // Edits have made it something that only XML can hold.
            Some(Err(error))
                if error.is_catchable() && error.code() != "store:edition" && !pages::is_damage(&error) =>
            {
                Ok(None)
            }
            source => source.transpose(),
        }
    }

    fn nodes(&self, resource: &Resource) -> Result<Recording> {
        let mut nodes = Recording::default();
        self.database.write_document(resource, &mut nodes).map(|()| nodes)
    }

    fn rewrite(&mut self, source: Source, resource: &Resource) -> Result<Vec<u8>> {
        xdm::require_edition!(Standard, "give the source of an edited document");
        let nodes = self.nodes(resource)?;
        self.rewriter.rewrite(source, &nodes)
    }

    /// For a document without a source: the parser that its name or the database suggests, if its root fits that.
    pub fn likely_parser(&self, resource: &Resource) -> Result<ParserKind> {
        let parser = match resource.path.rsplit('.').next().map(str::to_ascii_lowercase).as_deref() {
            Some("json") => ParserKind::Json,
            Some("csv" | "tsv") => ParserKind::Csv,
            Some("txt") => ParserKind::Text,
            _ => kept_import_options(self.env, self.database.options())?.parser,
        };
        let document = self.database.documents_of(std::slice::from_ref(resource))?.pop();
        let root = document.map_or(Ok(None), |document| root_name(&document))?;
        Ok(if root == Some(parser.name()) && parser != ParserKind::Raw { parser } else { ParserKind::Xml })
    }

    fn guess(&self, resource: &Resource) -> Result<Vec<u8>> {
        let parser = self.likely_parser(resource)?;
        if parser != ParserKind::Xml {
            xdm::require_edition!(Standard, "write a document in the format that it was read from");
            let kept = kept_import_options(self.env, self.database.options())?;
            match write_anew(&self.nodes(resource)?, &ImportOptions { parser, ..kept }) {
                Err(error) if error.is_catchable() => {}
                outcome => return outcome,
            }
        }
        let mut serializer = Serializer::default().keeping_doctype();
        self.database.write_document(resource, &mut serializer).map(|()| serializer.finish().into_bytes())
    }
}

/// Of a document's element, or of the element itself.
fn root_name(node: &Node) -> Result<Option<&'static str>> {
    let candidates = if node.is(NodeKind::Document) { node.children()? } else { vec![node.clone()] };
    let root = candidates.into_iter().find(|child| child.is(NodeKind::Element));
    Ok(root.map(|root| root.name()).transpose()?.flatten().map(|name| name.lexical()))
}

/// What `node` keeps when it is stored at `path` in `target`: the DOCTYPE and the source of the document that it is or
/// was copied from, or else those of the document that it rewrites.
pub(super) fn heritage(env: &Env, node: &Node, target: &Database, path: &str, replaces: bool) -> Result<Heritage> {
    let Some(root) = root_name(node)? else { return Ok(Heritage::default()) };
    let of = |database: &Database, document: Option<Node>| -> Result<Option<Heritage>> {
        let Some(document) = document else { return Ok(None) };
        if root_name(&document)? != Some(root) {
            return Ok(None);
        }
        let keeps_source = database.name() == target.name() || target.options().flag("sources");
        database.heritage(&document, keeps_source, document != *node).map(Some)
    };
    let original = match original_of(env, node)? {
        Some((database, document)) => of(&database, document)?,
        None => None,
    };
    let parsed = node.table().origin().and_then(|origin| origin.doctype.as_deref());
    let parsed = parsed.filter(|_| node.is(NodeKind::Document)).map(Heritage::of_doctype);
    match original.or(parsed) {
        None if replaces => Ok(of(target, target.document(path)?)?.unwrap_or_default()),
        found => Ok(found.unwrap_or_default()),
    }
}

/// A copy still has the base URI of the stored document.
fn original_of(env: &Env, node: &Node) -> Result<Option<(Rc<Database>, Option<Node>)>> {
    let is_whole = node.is(NodeKind::Document) || node.parent()?.is_none_or(|parent| parent.is(NodeKind::Document));
    let uri = node.tree_base_uri()?.filter(|_| is_whole);
    let Some((name, path)) = uri.as_deref().and_then(|uri| uri.strip_prefix('/')?.split_once('/')) else {
        return Ok(None);
    };
    let database = match env.find_database(name) {
        Err(error) if error.is_catchable() => None,
        found => found?,
    };
    let Some(database) = database else { return Ok(None) };
    let document =
        if Rc::ptr_eq(node.table(), database.table()) { Some(node.root()?) } else { database.document(path)? };
    Ok(Some((database, document)))
}
