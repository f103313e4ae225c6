//! Finds modules, and notes all that a compilation depends on.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use formats::{ImportOptions, Importer, Resolver, Serializer};
use functions::parsing::QueryFiles;
use runtime::{Environment, Reference, Run, Sequence};
use tree::{Namespaces, Node};
use xdm::{QName, Result, Str, TextDecoder, error};

/// Where the principal module is.
#[derive(Clone)]
pub enum Source {
    /// A URI that `fn:doc` would find, and its base.
    Location(Str, Option<Str>),
    /// The text, and its base URI.
    Text(Str, Option<Str>),
    /// A document or an element, and a base URI for the case that it has none.
    Node(Node, Option<Str>),
}

/// Where `xsl:use-package` finds a package whose name is not its location.
#[derive(Clone, PartialEq)]
pub struct PackageLocation {
    pub name: Str,
    /// By default, what the package says.
    pub version: Option<Str>,
    pub location: Str,
}

/// What to compile.
pub struct Request {
    pub source: Source,
    /// Values for static parameters. Others are ignored.
    pub params: Vec<(QName, Sequence)>,
    /// As [`crate::Invocation::casts_params`].
    pub casts_params: bool,
    pub packages: Vec<PackageLocation>,
}

/// A module before it is parsed.
#[derive(Clone, PartialEq)]
pub struct Content {
    /// `None` for a text that the caller gave.
    pub uri: Option<Str>,
    pub base: Option<Str>,
    pub bytes: Rc<[u8]>,
    /// It is UTF-8, whatever it declares.
    pub is_text: bool,
}

impl Source {
    pub(crate) fn content(&self, environment: &dyn Environment) -> Result<Content> {
        match self {
            Source::Location(uri, base) => fetch(environment, Reference { uri, base: base.as_deref() })?
                .ok_or_else(|| error!("XTSE0165", "There is no stylesheet '{uri}' in a database or the file area.")),
            Source::Text(text, base) => {
                Ok(Content { uri: None, base: base.clone(), bytes: text.as_bytes().into(), is_text: true })
            }
            Source::Node(node, base) => {
                let content = written(node)?;
                Ok(Content { base: content.base.clone().or(base.clone()), ..content })
            }
        }
    }
}

/// A tree as text, so that it can be compared with the next version, and has lines.
fn written(node: &Node) -> Result<Content> {
    let mut serializer = Serializer::default();
    node.write(&mut serializer, Namespaces::Preserve)?;
    // The node's own `xml:base` is in the text.
    let base = node.parent()?.map_or_else(|| node.tree_base_uri(), |parent| functions::base_uri(&parent))?;
    Ok(Content { uri: node.document_uri()?, base, bytes: serializer.finish().into_bytes().into(), is_text: true })
}

fn fetch(environment: &dyn Environment, reference: Reference<'_>) -> Result<Option<Content>> {
    if let Some(document) = environment.stored_document(reference)? {
        return written(&document).map(Some);
    }
    if let Some(resource) = environment.resource(reference)? {
        let base = text::uri::resolve(reference.base.unwrap_or_default(), "file:///");
        let uri = Some(Str::from(text::uri::resolve(reference.uri, &base)));
        return Ok(Some(Content { uri: uri.clone(), base: uri, bytes: resource.bytes, is_text: false }));
    }
    // A customization layer imports its stock stylesheets by their address on the web.
    let Some(catalogs) = environment.dtd_catalogs().filter(|_| reference.base.is_some()) else { return Ok(None) };
    let mut importer = Importer::new(ImportOptions { catalogs, ..ImportOptions::default() });
    let mapped = importer.look_up(reference.uri, &QueryFiles(environment))?;
    mapped.map_or(Ok(None), |uri| fetch(environment, Reference { uri: &uri, base: None }))
}

/// All that went into a compiled stylesheet.
pub struct Inputs {
    principal: Content,
    packages: Vec<PackageLocation>,
    params: Vec<(QName, Option<Sequence>)>,
    modules: Vec<(String, Option<Str>, Option<Content>)>,
    entities: Vec<(String, Option<Vec<u8>>)>,
}

fn param(request: &Request, name: QName) -> Option<&Sequence> {
    request.params.iter().rfind(|(given, _)| *given == name).map(|(_, value)| value)
}

impl Inputs {
    pub fn is_for(&self, principal: &Content, request: &Request) -> bool {
        let is_same = |(name, earlier): &(QName, Option<Sequence>)| match (earlier, param(request, *name)) {
            (Some(earlier), Some(now)) => earlier.is_same(now),
            (earlier, now) => earlier.is_none() && now.is_none(),
        };
        self.principal == *principal && self.packages == request.packages && self.params.iter().all(is_same)
    }

    pub fn are_current(&self, environment: &dyn Environment) -> Result<bool> {
        for (uri, base, content) in &self.modules {
            if fetch(environment, Reference { uri, base: base.as_deref() })? != *content {
                return Ok(false);
            }
        }
        for (location, bytes) in &self.entities {
            if QueryFiles(environment).read(location)? != *bytes {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

pub struct Reader<'a> {
    pub run: &'a Run,
    pub request: &'a Request,
    inputs: RefCell<Inputs>,
    /// A static expression has read something that is not among the inputs.
    pub is_volatile: Cell<bool>,
    /// The trees of the modules by base URI, for `document('')`.
    pub documents: RefCell<Vec<(Option<Str>, Node)>>,
}

impl<'a> Reader<'a> {
    pub fn new(run: &'a Run, request: &'a Request, principal: Content) -> Reader<'a> {
        let packages = request.packages.clone();
        let inputs = Inputs { principal, packages, params: Vec::new(), modules: Vec::new(), entities: Vec::new() };
        Reader { run, request, inputs: inputs.into(), is_volatile: Cell::new(false), documents: RefCell::default() }
    }

    pub fn principal(&self) -> Content {
        self.inputs.borrow().principal.clone()
    }

    pub fn module(&self, uri: &str, base: Option<&Str>) -> Result<Option<Content>> {
        let content = fetch(self.run.environment(), Reference { uri, base: base.map(Str::as_str) })?;
        self.inputs.borrow_mut().modules.push((uri.to_owned(), base.cloned(), content.clone()));
        Ok(content)
    }

    pub fn static_param(&self, name: QName) -> Option<Sequence> {
        let value = param(self.request, name).cloned();
        // A node or a function would keep its snapshot alive.
        if value.iter().flat_map(Sequence::iter).any(|item| item.as_atomic().is_none()) {
            self.is_volatile.set(true);
        }
        self.inputs.borrow_mut().params.push((name, value.clone()));
        value
    }

    /// `None` if the stylesheet must not be kept.
    pub fn into_inputs(self) -> Option<Inputs> {
        (!self.is_volatile.get()).then(|| self.inputs.into_inner())
    }
}

impl Resolver for Reader<'_> {
    fn read(&self, location: &str) -> Result<Option<Vec<u8>>> {
        let bytes = QueryFiles(self.run.environment()).read(location)?;
        self.inputs.borrow_mut().entities.push((location.to_owned(), bytes.clone()));
        Ok(bytes)
    }

    fn decoder(&self, label: &str) -> Option<Box<dyn TextDecoder>> {
        self.run.environment().platform().decoder(label)
    }
}
