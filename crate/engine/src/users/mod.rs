//! Users and their permissions. They are one setting of the store, in the XML that `user:list-details` shows.

mod changes;
pub mod password;

use formats::loader::matches_glob;
use formats::{Chunk, ImportOptions, Serializer};
use query::Permission;
use tree::Node;
use xdm::{Result, bail, error};

pub use self::changes::{Change, UserUpdate, apply};
use self::password::Password;
use crate::Env;
use crate::element::{Element, attribute, elements, local_name};

pub const ADMIN: &str = options::ADMIN;
pub(crate) const SETTING: &str = "users";

#[derive(Clone)]
pub struct User {
    pub name: String,
    pub permission: Permission,
    /// Globs of database names. The first that matches takes the place of `permission`.
    pub patterns: Vec<(String, Permission)>,
    /// Without one, no credentials name this user.
    pub password: Option<Password>,
    pub info: Option<Node>,
}

pub fn permission_named(name: &str) -> Result<Permission> {
    let known = Permission::ALL.into_iter().find(|permission| permission.name().eq_ignore_ascii_case(name));
    known.ok_or_else(|| {
        error!("user:permission", "The permissions are none, read, write, create and admin, not '{name}'.")
    })
}

pub fn check_name(name: &str) -> Result<&str> {
    if !database::path::is_database_name(name) {
        bail!("user:name", "'{name}' is not a valid name for a user.");
    }
    Ok(name)
}

impl User {
    pub fn new(name: &str, permission: Permission) -> User {
        User { name: name.to_owned(), permission, patterns: Vec::new(), password: None, info: None }
    }

    pub fn pattern_permission(&self, database: &str) -> Option<Permission> {
        self.patterns.iter().find(|(pattern, _)| matches_glob(pattern, database)).map(|(_, permission)| *permission)
    }

    /// A pattern gives at most `write`. One that gives less also keeps `create` from copying or dropping the database.
    pub fn has(&self, needed: Permission, database: Option<&str>) -> bool {
        match database.and_then(|name| self.pattern_permission(name)) {
            _ if self.permission == Permission::Admin => true,
            Some(local) if needed <= Permission::Write || local < Permission::Write => local >= needed,
            _ => self.permission >= needed,
        }
    }

    pub fn writes_anywhere(&self) -> bool {
        self.patterns.iter().map(|(_, local)| local).chain([&self.permission]).any(|it| *it >= Permission::Write)
    }

    pub fn to_element(&self) -> Element {
        let mut user = Element::new("user").with("name", &self.name).with("permission", self.permission.name());
        user = user.children(self.password.as_ref().map(Password::to_element));
        for (pattern, permission) in &self.patterns {
            user = user
                .children([Element::new("database").with("pattern", pattern).with("permission", permission.name())]);
        }
        self.info.iter().cloned().fold(user, Element::copy)
    }

    fn from_element(element: &Node) -> Result<User> {
        let permission = |element| permission_named(&attribute(element, "permission")?);
        let (mut user, children) = (User::new(&attribute(element, "name")?, permission(element)?), elements(element)?);
        for child in &children {
            match local_name(child)? {
                "password" => user.password = Some(Password::from_element(child)?),
                "database" => user.patterns.push((attribute(child, "pattern")?.to_string(), permission(child)?)),
                _ => user.info = Some(child.clone()),
            }
        }
        Ok(user)
    }
}

/// The users as they are `now`, with the request's own password from `after`, unless that was reset since `before`.
pub(crate) fn merged(env: &Env, before: &[u8], now: &[u8], after: &[u8]) -> Result<Vec<u8>> {
    let (name, mut users) = (env.user_name(), Users::decode(env, now)?);
    let password = |xml| Users::decode(env, xml).map(|users| users.find(&name).and_then(|user| user.password.clone()));
    let own = &mut users.get(&name)?.password;
    if *own != password(before)? {
        bail!("user:password", "The password of '{name}' was changed while the request ran.");
    }
    *own = password(after)?;
    users.encode()
}

pub struct Users {
    /// `admin` is the first.
    pub all: Vec<User>,
    pub info: Option<Node>,
}

impl Users {
    /// With the request's own changes.
    pub fn load(env: &Env) -> Result<Users> {
        match env.setting(SETTING)? {
            Some(xml) => Users::decode(env, &xml),
            None => Ok(Users { all: vec![User::new(ADMIN, Permission::Admin)], info: None }),
        }
    }

    fn decode(env: &Env, xml: &[u8]) -> Result<Users> {
        let mut users = Users { all: Vec::new(), info: None };
        let options = ImportOptions { xinclude: false, ..ImportOptions::default() };
        for root in env.parse(None, Chunk::Bytes(xml), options)?.children()? {
            for child in elements(&root)? {
                match local_name(&child)? {
                    "user" => users.all.push(User::from_element(&child)?),
                    _ => users.info = Some(child),
                }
            }
        }
        Ok(users)
    }

    fn save(&self, env: &Env) -> Result<()> {
        env.require_own_site()?;
        env.put_setting(SETTING, Some(&self.encode()?))
    }

    fn encode(&self) -> Result<Vec<u8>> {
        let root = Element::new("users").children(self.all.iter().map(User::to_element));
        let mut serializer = Serializer::default();
        self.info.iter().cloned().fold(root, Element::copy).write(&mut serializer)?;
        Ok(serializer.finish().into_bytes())
    }

    pub fn find(&self, name: &str) -> Option<&User> {
        self.all.iter().find(|user| user.name == name)
    }

    pub fn get(&mut self, name: &str) -> Result<&mut User> {
        check_name(name)?;
        let user = self.all.iter_mut().find(|user| user.name == name);
        user.ok_or_else(|| error!("user:unknown", "There is no user '{name}'."))
    }
}
