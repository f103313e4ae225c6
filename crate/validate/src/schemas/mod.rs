//! Compiled schemas, each kept until one of its files changes.

mod compile;
mod doctypes;
mod documents;

use std::rc::Rc;

use formats::{DefaultAttributes, ImportOptions, resolve};
use xdm::{Result, bail};

use self::compile::{Key, Schema};
use self::doctypes::Doctypes;
use crate::dtd::DtdRules;
use crate::files::{Dependencies, not_found};
use crate::prolog::read_model;
use crate::{FAULTY, Library, Validation};

/// Beyond this many schemas, the one that was used longest ago goes.
const MAX_KEPT: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Dtd,
    Xsd,
    /// In either syntax.
    RelaxNg,
    Compact,
}

/// Which schema to validate with.
#[derive(Clone, PartialEq, Eq)]
pub enum Wanted {
    /// The one that the document names.
    Named,
    At(String),
    /// The text of a schema, and where its relative references start.
    Text {
        text: Rc<str>,
        base: String,
    },
}

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub wanted: &'a Wanted,
    /// Without it, the schema shows its language.
    pub language: Option<Language>,
    /// Their catalogs and limits count, and for a document as text `xinclude` and `encoding`.
    pub options: &'a ImportOptions,
    pub library: &'a dyn Library,
}

struct Kept {
    key: Key,
    /// A fault is kept too, since many documents may name one faulty schema.
    schema: Result<Schema>,
    dependencies: Dependencies,
    is_checked: bool,
}

#[derive(Default)]
pub struct Schemas {
    /// The last one used is last.
    kept: Vec<Kept>,
    doctypes: Doctypes,
}

impl Schemas {
    /// Call this whenever files may have changed, or the caller is another. Until then they are taken to be the same.
    pub fn expect_changes(&mut self) {
        self.kept.iter_mut().for_each(|kept| kept.is_checked = false);
        self.doctypes.expect_changes();
    }

    /// Compiles the schema that the request gives, if it gives one, to see that it is sound.
    pub fn check(&mut self, request: Request<'_>) -> Result<()> {
        Key::given(request).map_or(Ok(()), |key| self.get(key, request).map(drop))
    }

    fn get(&mut self, key: Key, request: Request<'_>) -> Result<Schema> {
        if let Some(index) = self.kept.iter().position(|kept| kept.key == key) {
            let kept = &mut self.kept[index];
            kept.is_checked = kept.is_checked || kept.dependencies.are_current(request.library)?;
            let kept = self.kept.remove(index);
            if kept.is_checked && !kept.schema.as_ref().is_ok_and(Schema::is_worn) {
                let schema = kept.schema.clone();
                self.kept.push(kept);
                return schema;
            }
        }
        let dependencies = Dependencies::default();
        let schema = key.compile(request, &dependencies);
        if schema.as_ref().is_err_and(|error| error.code() != FAULTY) {
            return schema;
        }
        self.kept.drain(..self.kept.len().saturating_sub(MAX_KEPT - 1));
        self.kept.push(Kept { key, schema: schema.clone(), dependencies, is_checked: true });
        schema
    }

    /// Reads the schema if the document has come far enough to name it. After "not yet", call it again.
    pub fn catch_up(&mut self, validation: &mut Validation, request: Request<'_>) -> Result<()> {
        if !validation.is_waiting() {
            return Ok(());
        }
        let Validation { base, prolog, .. } = &*validation;
        let allows = |language| request.language.is_none_or(|wanted| wanted == language);
        let addressed = |addresses: &[String], language| {
            Key::at(addresses.iter().map(|address| resolve(base, address)).collect(), language, request.options)
        };
        let model =
            prolog.models.iter().find(|(_, language)| request.language.is_none() || *language == request.language);
        let named = match model {
            Some((address, language)) => Some(addressed(std::slice::from_ref(address), *language)),
            None if prolog.locations.is_empty() || !allows(Language::Xsd) => None,
            None => Some(addressed(&prolog.locations, Some(Language::Xsd))),
        };
        let own = prolog.doctype.as_ref().map(|doctype| self.doctypes.grammar(doctype, base, request)).transpose()?;
        // A DOCTYPE that only declares entities leaves the choice to what else the document names.
        let prefers_own = own.as_ref().is_some_and(|(grammar, _)| grammar.declares_elements() || named.is_none());
        let key = Key::given(request).or(named.filter(|_| !(prefers_own && allows(Language::Dtd))));
        let rules = match (key, &own) {
            (Some(key), _) => self.get(key, request)?.rules(),
            (None, Some((_, Some(unread)))) if allows(Language::Dtd) => {
                bail!(FAULTY, "{}", not_found(&format!("The DTD '{unread}'")))
            }
            (None, Some((grammar, _))) if allows(Language::Dtd) => {
                let root = prolog.root();
                for fault in &grammar.faults {
                    let file =
                        fault.path().zip(fault.location()).map(|(file, at)| format!(" ({file}, line {})", at.line));
                    validation.document.report.position = validation.doctype_position;
                    validation.document.report.here(format!(
                        "In the DTD{}: {}",
                        file.unwrap_or_default(),
                        fault.message()
                    ));
                }
                Box::new(DtdRules::new(grammar.clone(), root))
            }
            _ => return validation.refuse(no_schema(request.language)),
        };
        validation.document.entities = own.map(|(grammar, _)| grammar.entities.clone()).unwrap_or_default();
        validation.follow(rules)
    }

    /// The default attributes of the RELAX NG grammar that an `xml-model` instruction at `base` names, if it names one.
    pub fn model_defaults(
        &mut self,
        model: &str,
        base: &str,
        request: Request<'_>,
    ) -> Result<Option<Rc<DefaultAttributes>>> {
        let Some((address, language @ (None | Some(Language::RelaxNg | Language::Compact)))) = read_model(model) else {
            return Ok(None);
        };
        Ok(match self.get(Key::at(vec![resolve(base, &address)], language, request.options), request)? {
            Schema::RelaxNg(grammar) => Some(grammar.defaults.clone()),
            _ => None,
        })
    }
}

fn no_schema(language: Option<Language>) -> String {
    let (what, how) = match language {
        Some(Language::Dtd) => ("DTD", "a DOCTYPE"),
        Some(Language::Xsd) => {
            ("XML Schema", "xsi:schemaLocation or xsi:noNamespaceSchemaLocation on its root element")
        }
        _ => ("schema", "a DOCTYPE, an xml-model instruction or xsi:schemaLocation"),
    };
    format!("The document names no {what}, and none was given. It can name one with {how}.")
}
