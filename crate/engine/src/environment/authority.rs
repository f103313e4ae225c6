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
    /// Another site may have made the browser send the request.
    pub is_foreign: bool,
}

impl Authority {
    pub fn new(context: &Context) -> Authority {
        Authority {
            name: context.user.as_deref().unwrap_or(ADMIN).into(),
            user: OnceCell::new(),
            ceiling: Cell::new(Permission::Admin),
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

    pub fn require_own_site(&self) -> Result<()> {
        if self.authority.is_foreign {
            bail!("basex:permission", "This request may have come from another site, so it can only read pages.");
        }
        Ok(())
    }
}
