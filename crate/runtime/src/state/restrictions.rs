//! What a query that another one evaluates may use.

use xdm::{Result, bail, error};

use super::Run;

/// Each includes the ones before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Permission {
    None,
    Read,
    Write,
    Create,
    #[default]
    Admin,
}

impl Permission {
    pub const ALL: [Permission; 5] =
        [Permission::None, Permission::Read, Permission::Write, Permission::Create, Permission::Admin];

    pub fn name(self) -> &'static str {
        ["none", "read", "write", "create", "admin"][self as usize]
    }
}

#[derive(Clone, Copy, Default)]
pub struct Restrictions {
    pub permission: Permission,
    /// As [`crate::Environment::clock`] counts.
    pub deadline: Option<i128>,
    /// The most that [`crate::Environment::memory_used`] may be.
    pub memory: Option<usize>,
}

impl Restrictions {
    fn and(self, other: Restrictions) -> Restrictions {
        Restrictions {
            permission: self.permission.min(other.permission),
            deadline: self.deadline.into_iter().chain(other.deadline).min(),
            memory: self.memory.into_iter().chain(other.memory).min(),
        }
    }

    fn check(self, run: &Run) -> Result<()> {
        if let Some(deadline) = self.deadline
            && run.environment().clock()? > deadline
        {
            bail!("xquery:timeout", "The evaluated query took longer than its timeout.");
        }
        if self.memory.is_some_and(|limit| run.environment().memory_used() > limit) {
            bail!("xquery:memory", "The evaluated query needs more memory than it may use.");
        }
        Ok(())
    }
}

impl Run {
    /// A function that reads or changes anything outside the query calls this first.
    pub fn require(&self, needed: Permission) -> Result<()> {
        if self.restrictions.get().permission >= needed {
            return Ok(());
        }
        Err(error!("xquery:permission", "The evaluated query needs the permission '{}'.", needed.name()))
    }

    pub fn is_restricted(&self) -> bool {
        let Restrictions { permission, deadline, memory } = self.restrictions.get();
        permission < Permission::Admin || deadline.is_some() || memory.is_some()
    }

    /// Runs `work` under these restrictions too. It cannot catch the error of a limit, but the caller can.
    pub fn restricted<T>(&self, restrictions: Restrictions, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let outer = self.restrictions.replace(self.restrictions.get().and(restrictions));
        self.environment().limit_permission(self.restrictions.get().permission);
        let result = work();
        self.restrictions.set(outer);
        self.environment().limit_permission(outer.permission);
        match (result, self.exceeded.take()) {
            (Err(_), Some(exceeded)) => self.check_restrictions().and(Err(exceeded)),
            (result, _) => result,
        }
    }

    pub(super) fn check_restrictions(&self) -> Result<()> {
        self.restrictions.get().check(self).map_err(|error| {
            self.exceeded.set(error.is_catchable().then(|| error.clone()));
            error.fatal()
        })
    }
}
