//! Who a request acts for, and what they may do.

use std::cell::{Cell, OnceCell};

use protocol::Context;
use query::Permission;
use xdm::{Result, Str, bail, error};

use super::Env;
use crate::users::{ADMIN, User, Users};

pub(super) struct Authority {
    name: Str,
    /// As the request found it. A user who has been dropped may do nothing.
    user: OnceCell<User>,
    /// What `xquery:eval` leaves of the user's permission.
    pub ceiling: Cell<Permission>,
    /// The request runs files from `webapp/`, and no code that its user has sent.
    runs_application: Cell<bool>,
    /// Code is being read in order to run it, which takes no permission.
    loads_code: Cell<bool>,
    /// Another site may have made the browser send the request.
    pub is_foreign: bool,
}

impl Authority {
    pub fn new(context: &Context) -> Authority {
        Authority {
            name: context.user.as_deref().unwrap_or(ADMIN).into(),
            user: OnceCell::new(),
            ceiling: Cell::new(Permission::Admin),
            runs_application: Cell::new(false),
            loads_code: Cell::new(false),
            is_foreign: context.foreign == Some(true),
        }
    }
}

impl Env {
    /// Reads the user now, so that no later check has to wait for a page.
    pub(super) fn identified(self) -> Result<Env> {
        let name = self.user_name();
        if name != ADMIN {
            let user = Users::load(&self)?.find(&name).cloned().unwrap_or_else(|| User::new(&name, Permission::None));
            self.authority.user.get_or_init(|| user);
            self.subjects.take();
        }
        Ok(self)
    }

    pub fn user_name(&self) -> Str {
        self.authority.name.clone()
    }

    pub fn may(&self, needed: Permission, database: Option<&str>) -> bool {
        self.authority.ceiling.get() >= needed
            && self.authority.user.get().is_none_or(|user| user.has(needed, database))
    }

    /// Every way to a database or a file comes through here. `database` is the one that it concerns, if any.
    pub fn require(&self, needed: Permission, database: Option<&str>) -> Result<()> {
        if self.may(needed, database) {
            return Ok(());
        }
        if self.authority.ceiling.get() < needed {
            bail!("xquery:permission", "The evaluated query needs the permission '{}'.", needed.name());
        }
        let place = database.map(|name| format!(" on '{name}'")).unwrap_or_default();
        Err(error!(
            "basex:permission",
            "The user '{}' lacks the permission '{}'{place}.",
            self.user_name(),
            needed.name()
        ))
    }

    /// The user may write nothing anywhere. Such a request never takes the write lock.
    pub fn only_reads(&self) -> bool {
        self.authority.user.get().is_some_and(|user| !user.writes_anywhere())
    }

    /// Takes the write lock early, for work that may write. One who may not is refused when it comes to that.
    pub fn expect_writes(&self) -> Result<()> {
        if self.only_reads() { self.require_own_site() } else { self.writer().map(drop) }
    }

    pub fn ceiling(&self) -> Permission {
        self.authority.ceiling.get()
    }

    /// For a pending update, which is applied after the `xquery:eval` that asked for it has ended.
    pub fn limited_to<T>(&self, ceiling: Permission, work: impl FnOnce() -> T) -> T {
        let outer = self.authority.ceiling.replace(ceiling.min(self.ceiling()));
        let result = work();
        self.authority.ceiling.set(outer);
        result
    }

    pub(super) fn require_files(&self) -> Result<()> {
        if self.authority.loads_code.get() { Ok(()) } else { self.require(Permission::Create, None) }
    }

    /// Lets `load` read files that the user may not. It must evaluate nothing, and give away only what is public.
    pub fn loading_code<T>(&self, load: impl FnOnce() -> T) -> T {
        let outer = self.authority.loads_code.replace(true);
        let result = load();
        self.authority.loads_code.set(outer);
        result
    }

    /// From now on the request runs only files from `webapp/`.
    pub fn enter_application(&self) {
        self.authority.runs_application.set(true);
    }

    pub fn runs_application(&self) -> bool {
        self.authority.runs_application.get()
    }

    /// Whether the running code is the application's or an administrator's. Only such code reaches the application's
    /// sessions and sockets. What it hands to `xquery:eval` with less permission is neither.
    pub fn speaks_for_application(&self) -> bool {
        self.may(Permission::Admin, None)
            || self.authority.runs_application.get() && self.ceiling() == Permission::Admin
    }

    /// Code that does not speak for the application needs `otherwise`.
    pub fn require_application_or(&self, otherwise: Permission) -> Result<()> {
        if self.speaks_for_application() { Ok(()) } else { self.require(otherwise, None) }
    }

    pub fn require_own_site(&self) -> Result<()> {
        if self.authority.is_foreign {
            bail!("basex:permission", "This request may have come from another site, so it can only read pages.");
        }
        Ok(())
    }
}
