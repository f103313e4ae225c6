//! The entity tag of what a REST URL names.
//!
//! That of a resource is a hash of what a plain GET gives, so it outlasts changes to other resources. It is the same
//! with any serialization parameters, so that the tag of any GET serves a later PUT.

use database::{Database, Resource};
use engine::Env;
use formats::SerializationParams;
use xdm::Result;

use super::resources;
use crate::http::conditions::Tag;

/// `SET SERIALIZER` changes the bytes of a response, and not its URL.
fn in_session(env: &Env, tag: Tag) -> Tag {
    tag.and(env.options().get("serializer").as_bytes())
}

pub fn of_content(env: &Env, content: &[u8]) -> Tag {
    in_session(env, Tag::of(content))
}

pub fn plain_content(database: &Database, resource: &Resource) -> Result<Vec<u8>> {
    resources::content(database, resource, &SerializationParams::default()).map(|response| response.body)
}

/// `None` if there is nothing. The tag of a listing changes with every write to a database in it.
pub fn current(env: &Env, name: &str, path: &str) -> Result<Option<Tag>> {
    let version = |tag: Tag, name: &String| {
        let page = env.store().database_version(name)?.map_or(0, |page| page.0);
        let era = env.database(name)?.lineage().current().0;
        Ok(tag.and(name.as_bytes()).and([era, page].map(u64::to_le_bytes).as_flattened()))
    };
    let listing = |names: &[String]| names.iter().try_fold(of_content(env, &[]), version).map(Some);
    if name.is_empty() {
        return listing(&env.database_names()?);
    }
    let Some(database) = env.find_database(name)? else { return Ok(None) };
    match database.resource(path)? {
        Some(resource) => Ok(Some(of_content(env, &plain_content(&database, &resource)?))),
        None if !path.is_empty() && database.resources(path)?.is_empty() => Ok(None),
        None => listing(&[name.to_owned()]),
    }
}
