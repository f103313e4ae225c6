//! Changes of users, as commands and the `user:` module ask for them.

use std::mem::discriminant;

use query::Permission;
use tree::Node;
use xdm::{Result, bail};

use super::password::Password;
use super::{ADMIN, User, Users, check_name};
use crate::Env;
use crate::web_sessions;

/// An empty pattern means the user's global permission.
pub enum Change {
    Create(Password, Vec<(String, Permission)>, Option<Node>),
    Password(Password),
    /// With an empty name, that of the store.
    Info(Node),
    Grant(String, Permission),
    Revoke(String),
    Rename(String),
    Drop,
}

pub struct UserUpdate {
    name: String,
    change: Change,
}

fn check_grant(pattern: &str, permission: Permission) -> Result<()> {
    let is_glob = |part: &str| database::path::is_database_name(&part.replace(['*', '?'], "x"));
    if !pattern.is_empty() && !pattern.split(',').all(is_glob) {
        bail!("user:pattern", "'{pattern}' is not a valid pattern for the names of databases.");
    }
    if !pattern.is_empty() && permission > Permission::Write {
        bail!("user:local", "A pattern takes none, read or write, not {}.", permission.name());
    }
    Ok(())
}

impl UserUpdate {
    /// Refuses what can be refused before anything is applied.
    pub fn new(env: &Env, name: &str, change: Change) -> Result<UserUpdate> {
        let keeps_admin = matches!(change, Change::Password(_) | Change::Info(_));
        if (name == ADMIN && !keeps_admin) || matches!(&change, Change::Rename(to) if to == ADMIN) {
            bail!("user:admin", "Of the user 'admin' only the password and the info can be changed.");
        }
        match &change {
            Change::Create(_, grants, _) => grants.iter().try_for_each(|(pattern, it)| check_grant(pattern, *it))?,
            Change::Grant(pattern, permission) => check_grant(pattern, *permission)?,
            Change::Revoke(pattern) => check_grant(pattern, Permission::None)?,
            Change::Rename(to) if to == name => bail!("user:equal", "The old and the new name are both '{to}'."),
            Change::Rename(to) => drop(check_name(to)?),
            _ => {}
        }
        match &change {
            Change::Create(..) => drop(check_name(name)?),
            Change::Info(_) if name.is_empty() => {}
            _ => drop(Users::load(env)?.get(name)?),
        }
        let ends = |user: &str| matches!(&change, Change::Rename(to) if to == user || name == user);
        if ends(&env.user_name()) || (name == env.user_name() && matches!(change, Change::Drop)) {
            bail!("user:logged-in", "The user '{}' is the one who asks.", env.user_name());
        }
        Ok(UserUpdate { name: name.to_owned(), change })
    }

    fn pattern(&self) -> &str {
        if let Change::Grant(pattern, _) | Change::Revoke(pattern) = &self.change { pattern } else { "" }
    }

    fn check_against(&self, other: &UserUpdate) -> Result<()> {
        match (&self.change, &other.change) {
            _ if self.name != other.name || self.pattern() != other.pattern() => Ok(()),
            (one, another) if discriminant(one) == discriminant(another) => {
                bail!("user:update", "A query can make this change to the user '{}' only once.", self.name)
            }
            (Change::Rename(_), Change::Drop) | (Change::Drop, Change::Rename(_)) => {
                bail!("user:conflict", "The user '{}' cannot be both renamed and dropped.", self.name)
            }
            _ => Ok(()),
        }
    }

    fn apply(&self, env: &Env, users: &mut Users) -> Result<()> {
        let name = self.name.as_str();
        let mut remove = |name: &str| {
            users.all.retain(|user| user.name != name);
            web_sessions::kill(env, &|session| session.user == name)
        };
        match &self.change {
            Change::Create(password, grants, info) => {
                remove(name)?;
                let mut user = User::new(name, Permission::None);
                grants.iter().for_each(|(pattern, permission)| grant(&mut user, pattern, *permission));
                users.all.push(User { password: Some(password.clone()), info: info.clone(), ..user });
            }
            Change::Password(password) => users.get(name)?.password = Some(password.clone()),
            Change::Info(info) if name.is_empty() => users.info = Some(info.clone()),
            Change::Info(info) => users.get(name)?.info = Some(info.clone()),
            Change::Grant(pattern, permission) => grant(users.get(name)?, pattern, *permission),
            Change::Revoke(pattern) => users.get(name)?.patterns.retain(|(known, _)| known != pattern),
            Change::Rename(to) => {
                remove(to)?;
                web_sessions::kill(env, &|session| session.user == name)?;
                users.get(name)?.name.clone_from(to);
            }
            Change::Drop => drop(remove(name)?),
        }
        Ok(())
    }
}

fn grant(user: &mut User, pattern: &str, permission: Permission) {
    match user.patterns.iter_mut().find(|(known, _)| known == pattern) {
        Some((_, known)) => *known = permission,
        None if pattern.is_empty() => user.permission = permission,
        None => user.patterns.push((pattern.to_owned(), permission)),
    }
}

/// Renaming and dropping come last, so that every change finds its user.
pub fn apply(env: &Env, updates: &[&UserUpdate]) -> Result<()> {
    if updates.is_empty() {
        return Ok(());
    }
    let mut users = Users::load(env)?;
    for (index, update) in updates.iter().enumerate() {
        updates[..index].iter().try_for_each(|other| update.check_against(other))?;
    }
    for is_last in [false, true] {
        let due = updates.iter().filter(|it| matches!(it.change, Change::Rename(_) | Change::Drop) == is_last);
        due.into_iter().try_for_each(|update| update.apply(env, &mut users))?;
    }
    users.save(env)
}
