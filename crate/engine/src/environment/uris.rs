//! What a URI in a query names. In this order: a resource that the caller gave, a path in a database, a file in the
//! file area. Nothing here reaches the network.

use std::rc::Rc;

use database::{Database, path};
use formats::{Chunk, ImportOptions, Importer, ParserKind};
use query::{Environment, ModuleSource, Permission, Reference, Resource};
use text::uri;
use tree::{Builder, Node, Origin};
use xdm::{ChangeCase, Result, Str, bail, error};

use super::Env;
use crate::repo::is_query_file;

/// The root of the file area, and the base URI of a query that has none.
const FILE_ROOT: &str = "file:///";

pub fn absolute(Reference { uri, base }: Reference<'_>) -> String {
    uri::resolve(uri, &uri::resolve(base.unwrap_or_default(), FILE_ROOT))
}

fn without_base(uri: &str) -> Reference<'_> {
    Reference { uri, base: None }
}

/// The path of a `file:` URI, or of a location that has no scheme.
pub(super) fn path_of(location: &str) -> Option<String> {
    match uri::scheme(location) {
        None => Some(location.to_owned()),
        Some("file") => uri::decode(&location["file:".len()..]),
        Some(_) => None,
    }
}

pub fn file_uri(path: &str) -> String {
    format!("{FILE_ROOT}{}", uri::escape(path, |byte| byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte)))
}

impl Env {
    /// The databases and paths that a reference may mean: as written, then unescaped, then resolved against its base.
    pub(super) fn database_paths(&self, reference: Reference<'_>) -> Result<Vec<(Rc<Database>, String)>> {
        if self.options().is_off("withdb") {
            return Ok(Vec::new());
        }
        if self.options().is_on("defaultdb")
            && let Some((database, _)) = self.default_database()?
            && !database.documents(reference.uri)?.is_empty()
        {
            return Ok(vec![(database, reference.uri.to_owned())]);
        }
        let is_file = |uri| uri::scheme(uri) == Some("file");
        let resolved = reference.base.filter(|base| !is_file(base)).and_then(|_| path_of(&absolute(reference)));
        let written = Some(reference.uri).filter(|uri| !is_file(uri));
        let mut spellings: Vec<_> = [written.map(Into::into), written.and_then(uri::decode), resolved].into();
        spellings.dedup();
        let mut found = Vec::new();
        for spelling in spellings.iter().flatten().map(|spelling| path::normalize(spelling)) {
            let (name, path) = spelling.split_once('/').unwrap_or((&spelling, ""));
            if path::is_database_name(name) {
                found.extend(self.find_database(name)?.map(|database| (database, path.to_owned())));
            }
        }
        Ok(found)
    }

    /// A given resource or a file.
    pub(super) fn bytes_at(&self, location: &str) -> Result<Option<Resource>> {
        if let Some(given) = self.given.content(location) {
            return Ok(Some(given.clone()));
        }
        // Before the location is looked at, so that the answer does not depend on it.
        self.require_files()?;
        let Some(path) = path_of(location).and_then(|path| path::for_file(&path).ok()) else { return Ok(None) };
        Ok(self.read_file(&path)?.map(|bytes| Resource { bytes: bytes.into(), encoding: None, media_type: None }))
    }

    /// The key of the caller's resource that a reference means.
    pub(super) fn given_uri(&self, reference: Reference<'_>) -> Option<String> {
        let is_given = |uri: &String| {
            self.given.content(uri).is_some() || self.given.collection(uri).is_some() || self.given.items(uri).is_some()
        };
        self.has_given_resources()
            .then(|| [absolute(reference), reference.uri.to_owned()].into_iter().find(is_given))?
    }

    pub(super) fn resource_at(&self, reference: Reference<'_>) -> Result<Option<Resource>> {
        self.bytes_at(&self.given_uri(reference).unwrap_or_else(|| absolute(reference)))
    }

    pub(super) fn document_at(&self, reference: Reference<'_>) -> Result<Node> {
        if let Some(uri) = self.given_uri(reference) {
            return self.parsed_document(uri, reference);
        }
        let places = self.database_paths(reference)?;
        for (database, path) in &places {
            if let Some(document) = database.document(path)? {
                return Ok(document);
            }
            match &database.documents(path)?[..] {
                [] => {}
                [document] => return Ok(document.clone()),
                _ => bail!("basex:doc", "The database path '{}' names more than one document.", reference.uri),
            }
        }
        let uri = absolute(reference);
        if !places.is_empty() && (!self.may(Permission::Create, None) || self.bytes_at(&uri)?.is_none()) {
            bail!("basex:doc", "The database path '{}' names no document.", reference.uri);
        }
        self.parsed_document(uri, reference)
    }

    fn parsed_document(&self, uri: String, reference: Reference<'_>) -> Result<Node> {
        if let Some(document) = self.parsed.borrow().get(&uri).filter(|_| self.may(Permission::Create, None)) {
            return Ok(document.clone());
        }
        let Some(resource) = self.bytes_at(&uri)? else {
            let why =
                if path_of(&uri).is_some() { "in a database or the file area" } else { "here, and none is fetched" };
            bail!("FODC0002", "There is no document '{}' {why}.", reference.uri);
        };
        let options = self.options().for_import(self.default_import_options())?;
        let options = ImportOptions { parser: ParserKind::Xml, encoding: resource.encoding, ..options };
        let document = self.parse(Some(&uri), Chunk::Bytes(&resource.bytes), options)?;
        self.parsed.borrow_mut().insert(uri, document.clone());
        Ok(document)
    }

    /// A document in memory.
    pub fn parse(&self, uri: Option<&str>, content: Chunk<'_>, options: ImportOptions) -> Result<Node> {
        let mut builder = Builder::new();
        Importer::new(options).parse(uri.unwrap_or_default(), content, self, &mut builder)?;
        builder.finish(Origin { base_uri: uri.map(Str::from), document_uri: uri.map(Str::from), doctype: None })
    }

    pub(super) fn collection_at(&self, reference: Option<Reference<'_>>) -> Result<Vec<Node>> {
        match self.members(reference)? {
            Members::Stored(documents) => Ok(documents),
            Members::Uris(uris) => uris.iter().map(|uri| self.document_at(without_base(uri))).collect(),
        }
    }

    pub(super) fn collection_uris(&self, reference: Option<Reference<'_>>) -> Result<Vec<Str>> {
        match self.members(reference)? {
            Members::Stored(documents) => documents.iter().filter_map(|node| node.document_uri().transpose()).collect(),
            Members::Uris(uris) => Ok(uris),
        }
    }

    fn members(&self, reference: Option<Reference<'_>>) -> Result<Members> {
        let given = reference.map_or(Some(String::new()), |reference| self.given_uri(reference));
        if let Some(uris) = given.and_then(|uri| self.given.collection(&uri)) {
            return Ok(Members::Uris(uris.to_vec()));
        }
        let Some(reference) = reference else {
            let documents = self.default_documents()?.map(Members::Stored);
            return documents.ok_or_else(|| error!("FODC0002", "There is no default collection."));
        };
        let places = self.database_paths(reference)?;
        for (index, (database, path)) in places.iter().enumerate() {
            let documents = database.documents(path)?;
            if !documents.is_empty() || index + 1 == places.len() {
                return Ok(Members::Stored(documents));
            }
        }
        let area = self.files()?;
        let folder = path_of(&absolute(reference)).and_then(|path| path::for_file(&path).ok());
        let files = folder.as_ref().map(|folder| area.files(folder)).transpose()?.unwrap_or_default();
        if files.is_empty() {
            bail!("FODC0002", "There is no database or folder '{}'.", reference.uri);
        }
        let filter = self.options().get("createfilter").lower_case();
        let is_xml = |file: &&database::File| {
            let name = file.path.rsplit('/').next().unwrap_or_default().lower_case();
            formats::loader::matches_glob(&filter, &name) || Some(&file.path) == folder.as_ref()
        };
        let documents = files.iter().filter(|file| !file.is_directory()).filter(is_xml);
        Ok(Members::Uris(documents.map(|file| file_uri(&file.path).into()).collect()))
    }

    /// The module at a location, or those that the caller gave for the namespace, or those in the repository.
    pub(super) fn modules_at(&self, namespace: &str, location: Option<Reference<'_>>) -> Result<Vec<ModuleSource>> {
        // An import always names a namespace. Without one, the module is wanted for what is inside.
        if namespace.is_empty() {
            self.check_reveals_modules()?;
        }
        let located = location.map(|location| self.given_uri(location).unwrap_or_else(|| absolute(location)));
        for uri in located.into_iter().chain(self.given_uri(without_base(namespace))) {
            if let Some(module) = self.module_source(uri)? {
                return Ok(vec![module]);
            }
        }
        if let Some(uris) = self.given.collection(namespace) {
            return uris.iter().filter_map(|uri| self.module_source(uri.to_string()).transpose()).collect();
        }
        let installed = self.loading_code(|| crate::repo::find(self, namespace))?;
        installed.iter().filter_map(|path| self.module_source(file_uri(path)).transpose()).collect()
    }

    fn module_source(&self, uri: String) -> Result<Option<ModuleSource>> {
        // Anyone may import code. The syntax error in any other file would tell of its content.
        let found = if is_query_file(&uri) { self.loading_code(|| self.bytes_at(&uri)) } else { self.bytes_at(&uri) };
        let Some(resource) = found? else { return Ok(None) };
        let Ok(text) = str::from_utf8(&resource.bytes) else {
            bail!("XQST0059", "The module '{uri}' is not encoded in UTF-8.");
        };
        Ok(Some(ModuleSource { uri: uri.into(), text: text.trim_start_matches('\u{FEFF}').into() }))
    }
}

enum Members {
    Stored(Vec<Node>),
    Uris(Vec<Str>),
}
