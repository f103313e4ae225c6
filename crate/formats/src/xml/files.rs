//! External entities and DTDs, found through the catalogs and decoded once per import.

use std::rc::Rc;

use xdm::hash::HashMap;
use xdm::{Edition, Error, Result};

use super::cursor::Cursor;
use super::{SYNTAX, catalog, declaration};
use crate::Resolver;
use crate::import::Context;
use crate::input::{Input, locate};
use crate::resolver::resolve;

#[derive(Clone)]
pub(super) struct ExternalId {
    pub public: Option<String>,
    pub system: String,
    /// The location of the file that holds the declaration.
    pub base: Rc<str>,
}

/// The text of an entity, and how far it has been read.
#[derive(Clone)]
pub(super) struct Source {
    pub text: Rc<str>,
    pub at: usize,
    /// `None` for an internal entity.
    pub path: Option<Rc<str>>,
}

impl Source {
    pub fn internal(text: &Rc<str>) -> Source {
        Source { text: text.clone(), at: 0, path: None }
    }

    /// Says where in the entity `name` an error arose, unless it has a place already.
    pub fn place(&self, error: Error, name: &str) -> Error {
        match &self.path {
            _ if error.location().is_some() => error,
            Some(path) => error.at(locate(&self.text, self.at)).in_path(path),
            None if !error.is_catchable() || error.message().ends_with("'.)") => error,
            None => {
                let message = format!("{} (In the entity '{name}'.)", error.message());
                error.with_message(message)
            }
        }
    }
}

#[derive(Default)]
pub(super) struct Files {
    read: HashMap<String, Option<Source>>,
    /// Files of the import itself by their folded locations, and whether each came as text.
    offered: HashMap<String, (Vec<u8>, bool)>,
    /// The folded locations that were asked for in vain, each as it was spelt.
    lacking: Vec<(String, String)>,
    has_used_offer: bool,
}

impl Files {
    /// Adds a file that is used where the resolver has none. Tells whether it was missed before.
    pub fn offer(&mut self, location: &str, bytes: Vec<u8>, is_text: bool, resolver: &dyn Resolver) -> bool {
        let (folded, before) = (resolver.folded(location), self.lacking.len());
        self.lacking.retain(|(lacking, spelt)| *lacking != folded || self.read.remove(spelt).is_none());
        self.offered.insert(folded, (bytes, is_text));
        self.lacking.len() < before
    }

    /// Forgets the offered files. Tells whether anything was made from one.
    pub fn withdraw(&mut self) -> bool {
        self.offered.clear();
        self.has_used_offer && std::mem::take(self).has_used_offer
    }

    pub fn lacks_any(&self) -> bool {
        !self.lacking.is_empty()
    }
}

/// The entity, from after its text declaration, or `None` if there is no such file.
pub(super) fn open(id: &ExternalId, context: &mut Context<'_>) -> Result<Option<Source>> {
    if let Some(listed) = catalog::find_entity(id, context)?
        && let Some(source) = read(listed, context)?
    {
        return Ok(Some(source));
    }
    read(resolve(&id.base, &id.system), context)
}

fn read(location: String, context: &mut Context<'_>) -> Result<Option<Source>> {
    if let Some(known) = context.shared.files.read.get(&location) {
        return Ok(known.clone());
    }
    let mut found = context.resolver.read(&location)?.map(|bytes| (bytes, false));
    if const { Edition::Standard.is_included() } && found.is_none() {
        let (files, folded) = (&mut context.shared.files, context.resolver.folded(&location));
        found = files.offered.get(&folded).cloned();
        files.has_used_offer |= found.is_some();
        files.lacking.extend(found.is_none().then(|| (folded, location.clone())));
    }
    let decode = |(bytes, is_text): (Vec<u8>, bool)| {
        let text = Input::whole(&bytes, SYNTAX, is_text.then(|| "UTF-8".to_owned()), context.resolver)?;
        let mut cursor = Cursor::new(&text);
        if text.len() >= "<?xml ".len() {
            declaration::of_entity(&mut cursor).map_err(|halt| halt.at_end_of("file").at(locate(&text, cursor.at)))?;
        }
        Ok(Source { at: cursor.at, text: text.into(), path: Some(location.as_str().into()) })
    };
    let source = found.map(decode).transpose();
    let source = source.map_err(|error: Error| error.in_path(&location))?;
    context.shared.files.read.insert(location, source.clone());
    Ok(source)
}
