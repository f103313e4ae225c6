//! From the name of a schema to its compiled form, in whichever language.

use std::rc::Rc;

use formats::{ImportOptions, resolve};
use xdm::{Result, bail, ns};

use super::{Language, Request, Wanted};
use crate::document::Rules;
use crate::files::{Dependencies, File, Reader, Tracker, as_fault, not_found};
use crate::prolog::language_of;
use crate::{FAULTY, dtd, rng, xsd};

#[derive(Clone)]
pub enum Schema {
    Dtd(Rc<dtd::Grammar>),
    Xsd(Rc<xsd::Schema>),
    RelaxNg(Rc<rng::Grammar>),
}

impl Schema {
    pub fn rules(self) -> Box<dyn Rules> {
        match self {
            Schema::Dtd(grammar) => Box::new(dtd::DtdRules::new(grammar, None)),
            Schema::Xsd(schema) => Box::new(xsd::XsdRules::new(schema)),
            Schema::RelaxNg(grammar) => Box::new(rng::RngRules::new(grammar)),
        }
    }

    /// Whether it has grown so much in use that the next document should get a fresh one.
    pub fn is_worn(&self) -> bool {
        matches!(self, Schema::RelaxNg(grammar) if grammar.is_worn())
    }
}

/// All that decides which files are read.
#[derive(PartialEq, Eq)]
pub struct Key {
    /// Only XML Schema can have several.
    locations: Vec<String>,
    text: Option<Rc<str>>,
    language: Option<Language>,
    catalogs: Vec<String>,
}

impl Key {
    pub fn at(locations: Vec<String>, language: Option<Language>, options: &ImportOptions) -> Key {
        Key { locations, text: None, language, catalogs: options.catalogs.clone() }
    }

    pub fn given(Request { wanted, language, options, .. }: Request<'_>) -> Option<Key> {
        match wanted {
            Wanted::Named => None,
            Wanted::At(location) => Some(Key::at(vec![location.clone()], language, options)),
            Wanted::Text { text, base } => {
                Some(Key { text: Some(text.clone()), ..Key::at(vec![resolve(base, ".")], language, options) })
            }
        }
    }

    pub fn compile(&self, request: Request<'_>, dependencies: &Dependencies) -> Result<Schema> {
        let given = self.text.as_deref().map(|text| (self.locations[0].as_str(), text));
        let reader = &mut Reader::new(Tracker { library: request.library, dependencies, given }, request.options);
        let mut files = Vec::new();
        for location in &self.locations {
            let Some(file) = reader.open("", location)? else {
                bail!(FAULTY, "{}", not_found(&format!("The schema '{location}'")));
            };
            files.push(file);
        }
        let first = &files[0];
        match (self.language, language_of(&first.bytes)) {
            (Some(Language::Dtd), _) | (None, Some(Language::Dtd)) => return compile_dtd(first, reader),
            (Some(Language::Compact), _) | (None | Some(Language::RelaxNg), Some(Language::Compact)) => {
                return rng::compile(first, None, reader).map(Rc::new).map(Schema::RelaxNg);
            }
            _ => {}
        }
        let root = reader.tree(first)?;
        match (self.language, root.name.uri().as_str()) {
            (Some(Language::Xsd), _) | (None, ns::XS) => {
                xsd::compile(&files, root, reader).map(Rc::new).map(Schema::Xsd)
            }
            (Some(_), _) | (None, rng::NAMESPACE) => {
                rng::compile(first, Some(root), reader).map(Rc::new).map(Schema::RelaxNg)
            }
            _ => Err(root.fault(format!(
                "This is no schema: <{}> is in the namespace of neither XML Schema ({}) nor RELAX NG ({}).",
                root.name.lexical(),
                ns::XS,
                rng::NAMESPACE
            ))),
        }
    }
}

fn compile_dtd(file: &File, reader: &mut Reader<'_>) -> Result<Schema> {
    // An empty reference means the file that it stands in.
    let doctype = reader.importer.read_doctype("<!DOCTYPE any SYSTEM ''>", &file.location, &reader.tracker);
    let doctype = doctype.map_err(as_fault)?;
    if let Some(unread) = doctype.unread().first() {
        return Err(xdm::Error::new(FAULTY, not_found(&format!("The DTD module '{unread}'"))).in_path(&file.location));
    }
    let grammar = dtd::Grammar::new(&doctype);
    grammar.faults.first().cloned().map_or_else(|| Ok(Schema::Dtd(Rc::new(grammar))), Err)
}
