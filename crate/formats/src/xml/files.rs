//! External entities and DTDs, found through the catalogs and decoded once per import.

use std::rc::Rc;

use xdm::hash::HashMap;
use xdm::{Error, Result};

use super::cursor::Cursor;
use super::{SYNTAX, catalog, declaration};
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
pub(super) struct Files(HashMap<String, Option<Source>>);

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
    if let Some(known) = context.shared.files.0.get(&location) {
        return Ok(known.clone());
    }
    let decode = |bytes: Vec<u8>| {
        let text = Input::whole(&bytes, SYNTAX, None, context.resolver)?;
        let mut cursor = Cursor::new(&text);
        if text.len() >= "<?xml ".len() {
            declaration::of_entity(&mut cursor).map_err(|halt| halt.at_end_of("file").at(locate(&text, cursor.at)))?;
        }
        Ok(Source { at: cursor.at, text: text.into(), path: Some(location.as_str().into()) })
    };
    let source = context.resolver.read(&location)?.map(decode).transpose();
    let source = source.map_err(|error: Error| error.in_path(&location))?;
    context.shared.files.0.insert(location, source.clone());
    Ok(source)
}
