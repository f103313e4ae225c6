//! The most recently used compiled queries.

use std::cell::RefCell;
use std::rc::Rc;

use query::{CompileOptions, Library, Permission, Query};
use xdm::Result;

use crate::Env;
use crate::environment::Reads;

const CAPACITY: usize = 64;
/// A longer query is generated, and unlikely to come again.
const MAX_TEXT: usize = 256 << 10;

struct Entry {
    text: String,
    options: CompileOptions,
    /// Whoever compiled it could import any file.
    reads_files: bool,
    query: Rc<Query>,
    /// The files that its modules came from.
    reads: Reads,
}

/// The most recent entry is the last.
#[derive(Default)]
pub struct CompiledQueries(RefCell<Vec<Rc<Entry>>>);

impl CompiledQueries {
    /// Call it before `env` has read anything else, or the entry is outdated sooner than it need be.
    pub fn get(&self, text: &str, options: CompileOptions, library: &Library, env: &Env) -> Result<Rc<Query>> {
        if text.len() > MAX_TEXT || env.has_given_resources() {
            return query::compile(text, &options, library, env);
        }
        let reads_files = env.may(Permission::Create, None);
        let is_wanted = |it: &Rc<Entry>| it.text == text && it.options == options && it.reads_files == reads_files;
        let found = self.0.borrow().iter().rfind(|entry| is_wanted(entry)).cloned();
        let entry = match found {
            Some(entry) if env.is_current(&entry.reads)? => entry,
            _ => {
                let query = query::compile(text, &options, library, env)?;
                Rc::new(Entry {
                    text: text.to_string(),
                    options: options.clone(),
                    reads_files,
                    query,
                    reads: env.reads()?,
                })
            }
        };
        env.adopt(&entry.reads);
        let mut entries = self.0.borrow_mut();
        if let Some(outdated) = entries.iter().rposition(is_wanted).or((entries.len() == CAPACITY).then_some(0)) {
            entries.remove(outdated);
        }
        entries.push(entry.clone());
        Ok(entry.query.clone())
    }
}
