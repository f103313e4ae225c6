//! The settings of a store, as a request sees and changes them.
//!
//! A user who may write nothing still has a session and a password. If such a request took the write lock, its query
//! could keep it for ever. So its changes wait here, and the page commits them afterwards in a request that evaluates
//! nothing.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use protocol::PostponedChange;
use xdm::{Result, bail};

use super::Env;
use crate::{Value, users, web_sessions};

/// How far such a user can make a setting grow. It bounds the time that the commit takes.
const MAX_BYTES: usize = 1 << 20;

/// New values by name. `None` removes a setting.
#[derive(Default)]
pub(super) struct Postponed(RefCell<BTreeMap<String, Option<Rc<[u8]>>>>);

impl Env {
    /// With the request's own changes.
    pub fn setting(&self, name: &str) -> Result<Option<Vec<u8>>> {
        let changed = self.postponed.0.borrow().get(name).cloned();
        changed.map_or_else(|| self.written().setting(name), |bytes| Ok(bytes.map(|bytes| bytes.to_vec())))
    }

    /// What follows `prefix` in the names that start with it. It may name settings whose removal is postponed.
    pub fn settings_after(&self, prefix: &str) -> Result<Vec<String>> {
        let mut names = self.written().settings_after(prefix)?;
        for name in self.postponed.0.borrow().keys().filter_map(|name| name.strip_prefix(prefix)) {
            if names.iter().all(|known| known != name) {
                names.push(name.to_owned());
            }
        }
        Ok(names)
    }

    /// For what the engine keeps for itself, even in a request that may change nothing.
    pub fn put_setting(&self, name: &str, bytes: Option<&[u8]>) -> Result<()> {
        if !self.only_reads() {
            return self.own_writer()?.put_setting(name, bytes);
        }
        let length = bytes.map_or(0, <[u8]>::len);
        if length > MAX_BYTES && length > self.setting(name)?.map_or(0, |old| old.len()) {
            bail!("input:limit", "The session of a user without 'write' may take at most {MAX_BYTES} bytes.");
        }
        self.postponed.0.borrow_mut().insert(name.to_owned(), bytes.map(Rc::from));
        Ok(())
    }

    /// If `work` fails, nothing that it wrote or postponed stays.
    pub fn atomically<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        if self.holds_write_lock() {
            return self.own_writer()?.atomically(work);
        }
        let before = self.postponed.0.borrow().clone();
        work().inspect_err(|_| drop(self.postponed.0.replace(before)))
    }

    /// A list of [`PostponedChange`], for the page to send back.
    pub fn postponed_changes(&self) -> Result<Value> {
        let change = |(name, after): (String, Option<Rc<[u8]>>)| {
            let before = if after.is_some() { self.store.setting(&name)? } else { None };
            Ok(Value::record([("name", name.into()), ("before", before.into()), ("after", after.into())]))
        };
        self.postponed.0.take().into_iter().map(change).collect()
    }

    /// Makes the changes that an earlier request postponed, and keeps what others have changed since.
    pub fn settle(&self, changes: &[PostponedChange]) -> Result<()> {
        xdm::require_edition!(Standard, "answer HTTP requests");
        if users::Users::load(self)?.find(&self.user_name()).is_none() {
            return Ok(());
        }
        for PostponedChange { name, before, after } in changes {
            let (before, after) = (before.as_deref(), after.as_deref());
            let merged = match (before, self.written().setting(name)?, after) {
                (Some(_), None, _) => continue,
                (Some(before), Some(now), Some(after)) if before != now && name == users::SETTING => {
                    Some(users::merged(self, before, &now, after)?)
                }
                (Some(before), Some(now), Some(after)) if before != now && name.starts_with(web_sessions::PREFIX) => {
                    Some(web_sessions::merged(self, before, &now, after)?)
                }
                _ => None,
            };
            self.own_writer()?.put_setting(name, merged.as_deref().or(after))?;
        }
        Ok(())
    }
}
