//! Validation of text, of nodes and of stored documents, and as a part of an import.

use std::rc::Rc;

use formats::{Checker, Chunk, DefaultAttributes, ImportOptions};
use query::Reference;
use tree::{Namespaces, Node};
use validate::{Chunks, Request, Validation};
pub use validate::{FAULTY, Language, Problem, Wanted};
use xdm::{Edition, Error, Location, NodeKind, Result, Sink, bail, require_edition};

use crate::Env;
use crate::updates::input::{is_content, kept_import_options};

/// The code of a document that is not valid, as in BaseX.
pub const INVALID: &str = "validate:error";
/// An error names this many problems, and counts the rest.
const MAX_IN_ERROR: usize = 10;

/// How documents are to be validated.
pub struct Validator<'a> {
    env: &'a Env,
    /// The database that they are in.
    home: Option<String>,
    pub wanted: Wanted,
    pub language: Option<Language>,
    pub options: ImportOptions,
}

impl<'a> Validator<'a> {
    /// With the schema that each document names, and the catalogs of its database or else of the session.
    pub fn new(env: &'a Env, home: Option<&str>) -> Result<Validator<'a>> {
        let kept = home.map(|name| kept_import_options(env, env.database(name)?.options())).transpose()?;
        let mut options = env.options().for_import(env.default_import_options())?;
        if let Some(kept) = kept.filter(|kept| !kept.catalogs.is_empty()) {
            options.catalogs = kept.catalogs;
        }
        Ok(Validator { env, home: home.map(str::to_owned), wanted: Wanted::Named, language: None, options })
    }

    /// Takes the text of a schema if it begins with `<`, and else its URI.
    pub fn choose(&mut self, schema: Reference<'_>) -> Result<()> {
        self.wanted = match is_content(schema.uri) {
            true => given_text(schema.uri.trim_start_matches(|c| c != '<'), schema.base),
            false => Wanted::At(self.env.schema_location(schema)?),
        };
        Ok(())
    }

    fn run<T>(&self, work: impl FnOnce(&mut validate::Schemas, Request<'_>) -> Result<T>) -> Result<T> {
        let Validator { wanted, language, options, .. } = self;
        self.env.with_schemas(self.home.as_deref(), |schemas, library| {
            work(schemas, Request { wanted, language: *language, options, library })
        })
    }

    /// Fails if the chosen schema is faulty.
    pub fn check(&self) -> Result<()> {
        self.run(|schemas, request| schemas.check(request))
    }

    pub fn read(&self, location: &str) -> Result<Option<Vec<u8>>> {
        self.run(|_, request| request.library.read(location))
    }

    pub fn text(&self, content: Chunk<'_>, base: &str) -> Result<Vec<Problem>> {
        self.chunks(&|take| take(content).map(drop), base)
    }

    pub fn chunks(&self, chunks: &Chunks<'_>, base: &str) -> Result<Vec<Problem>> {
        self.run(|schemas, request| schemas.validate_text(chunks, base, request))
    }

    pub fn events(&self, write: &dyn Fn(&mut dyn Sink) -> Result<()>, base: &str) -> Result<Vec<Problem>> {
        self.run(|schemas, request| schemas.validate_events(write, base, request))
    }

    /// A stored document comes with its DOCTYPE.
    pub fn node(&self, node: &Node) -> Result<Vec<Problem>> {
        if !matches!(node.kind(), NodeKind::Document | NodeKind::Element) {
            bail!("XPTY0004", "Only a document or an element can be validated, not a {} node.", node.kind().keyword());
        }
        let path = node.path()?;
        let base = if path.is_some() { path.clone() } else { node.tree_base_uri()? }.unwrap_or_default();
        if let (Some(name), Some(path), NodeKind::Document) = (node.database(), &path, node.kind()) {
            let database = self.env.database(name)?;
            for resource in database.resources_at(path)?.iter().filter(|resource| resource.is_document()) {
                if database
                    .documents_of(std::slice::from_ref(resource))?
                    .iter()
                    .any(|own| own.identity() == node.identity())
                {
                    return self.events(&|sink| database.write_document(resource, sink), &base);
                }
            }
        }
        self.events(&|sink| node.write(sink, Namespaces::Preserve), &base)
    }
}

pub fn given_text(text: &str, base: Option<&str>) -> Wanted {
    Wanted::Text { text: text.into(), base: base.unwrap_or_default().to_owned() }
}

/// A problem with its line and column, or else its path.
pub fn with_place(problem: &Problem) -> String {
    match problem.line {
        0 => format!("{}: {}", problem.location, problem.message),
        line => format!("{line}:{}: {}", problem.column, problem.message),
    }
}

/// The error for a document with these problems.
pub fn refusal(problems: &[Problem]) -> Error {
    let mut lines: Vec<String> = problems.iter().take(MAX_IN_ERROR).map(with_place).collect();
    lines.extend((problems.len() > MAX_IN_ERROR).then(|| format!("And {} more.", problems.len() - MAX_IN_ERROR)));
    Error::new(INVALID, format!("The document is not valid. {}", lines.join("\n")))
}

/// `DTDVALIDATION` and `XSDVALIDATION`.
struct ImportCheck {
    env: Env,
    options: ImportOptions,
    validation: Validation,
}

pub(crate) fn checker(env: &Env, options: &ImportOptions, base: &str) -> Result<Box<dyn Checker>> {
    require_edition!(Full, "validate documents");
    if options.dtd_validation && options.xsd_validation {
        bail!("basex:options", "Only one of the options 'dtdvalidation' and 'xsdvalidation' can be on.");
    }
    Ok(Box::new(ImportCheck { env: env.clone(), options: options.clone(), validation: Validation::new(base) }))
}

impl Checker for ImportCheck {
    fn sink(&mut self) -> &mut dyn Sink {
        &mut self.validation
    }

    fn catch_up(&mut self) -> Result<()> {
        let ImportCheck { env, options, validation } = self;
        if !validation.is_waiting() {
            return Ok(());
        }
        let language = Some(if options.dtd_validation { Language::Dtd } else { Language::Xsd });
        env.with_schemas(None, |schemas, library| {
            schemas.catch_up(validation, Request { wanted: &Wanted::Named, language, options, library })
        })
    }

    fn finish(&mut self) -> Result<()> {
        let problems = self.validation.finish();
        let Some(&Problem { line, column, .. }) = problems.first() else { return Ok(()) };
        Err(refusal(&problems).at(Location { module: None, line, column }))
    }
}

pub(crate) fn model_defaults(
    env: &Env,
    model: &str,
    base: &str,
    options: &ImportOptions,
) -> Result<Option<Rc<DefaultAttributes>>> {
    // An edition without validation complains only of what looks like RELAX NG.
    if const { !Edition::Full.is_included() } && !["relax", ".rng", ".rnc"].iter().any(|sign| model.contains(sign)) {
        return Ok(None);
    }
    require_edition!(Full, "read a RELAX NG schema");
    env.with_schemas(None, |schemas, library| {
        schemas.model_defaults(model, base, Request { wanted: &Wanted::Named, language: None, options, library })
    })
}
