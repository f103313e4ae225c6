//! The opened database and the options, as a request sees them.

use std::rc::Rc;

use database::{Collision, Database};
use formats::ImportOptions;
use query::Environment;
use tree::Node;
use xdm::{Result, bail};

use super::{Env, SessionState};
use crate::options::table::Scope;
use crate::options::{self, Options};

/// See [`Environment::check_option`].
pub(super) fn check_declared(name: &str, value: &str) -> Result<bool> {
    let definition = options::definition(name)?;
    if definition.is_global() {
        bail!("basex:options", "The option '{name}' is global, so a query cannot set it.");
    }
    definition.check(value).map(|_| definition.scope != Scope::Unused)
}

impl Env {
    pub fn state(&self) -> SessionState {
        SessionState { opened: self.opened.clone(), options: Options::clone(&self.options()) }
    }

    pub fn options(&self) -> Rc<Options> {
        self.options.borrow().clone()
    }

    pub fn set_option(&self, name: &str, value: &str) -> Result<()> {
        Rc::make_mut(&mut self.options.borrow_mut()).set(name, value)
    }

    /// `kept`, changed by the database options among `changes`. A database reads the file of its stop words itself, so
    /// it is here that naming another is refused.
    pub fn database_options(&self, changes: &Options, kept: database::Options) -> Result<database::Options> {
        let file = |options: &database::Options| options.get("stopwords").unwrap_or_default().to_owned();
        let (before, options) = (file(&kept), changes.for_database(kept)?);
        if !file(&options).is_empty() && file(&options) != before {
            self.require_files()?;
        }
        Ok(options)
    }

    pub fn has_opened(&self, database: &str) -> bool {
        self.opened.as_ref().is_some_and(|opened| opened.database == database)
    }

    /// The database that the request names, or else the opened one, with the path of the documents that count. An
    /// opened database that another tab has dropped counts as closed.
    pub(super) fn default_database(&self) -> Result<Option<(Rc<Database>, &str)>> {
        match (&self.given.database, &self.opened) {
            (Some(name), _) => Ok(Some((self.database(name)?, ""))),
            (_, Some(opened)) => Ok(self.find_database(&opened.database)?.map(|found| (found, opened.path.as_str()))),
            _ => Ok(None),
        }
    }

    /// The default context and collection.
    pub fn default_documents(&self) -> Result<Option<Vec<Node>>> {
        self.default_database()?.map(|(database, path)| database.documents(path)).transpose()
    }

    /// For adding and renaming.
    pub fn collision(&self) -> Collision {
        if self.options().is_off("uniquepaths") { Collision::KeepBoth } else { Collision::Refuse }
    }

    /// For `db:store` and `STORE`, which replace a document only if paths are unique.
    pub fn binary_collision(&self) -> Collision {
        if self.options().is_off("uniquepaths") { Collision::KeepBoth } else { Collision::Replace }
    }

    pub fn default_import_options(&self) -> ImportOptions {
        ImportOptions { limits: self.input_limits(), ..ImportOptions::default() }
    }
}
