//! Web sessions. Each is a setting of the store, so all tabs share it, it outlives them, and it changes in the commit
//! of the request that changes it.

use query::value::Map;
use query::{Item, Sequence};
use xdm::Result;

use crate::{Env, parcel};

/// And then the id.
const SESSION: &str = "session:";
const LIFETIME_MS: u64 = 30 * 60_000;

pub struct WebSession {
    pub id: String,
    pub user: String,
    pub address: String,
    pub created: u64,
    pub accessed: u64,
    pub attributes: Map,
}

impl WebSession {
    pub fn save(&self, env: &Env) -> Result<()> {
        let WebSession { id, user, address, created, accessed, attributes } = self;
        let fields: Vec<Item> = vec![
            user.as_str().into(),
            address.as_str().into(),
            (*created as i64).into(),
            (*accessed as i64).into(),
            attributes.clone().into(),
        ];
        let packed = parcel::pack(&Sequence::from(fields), "session:set", &|| Ok(()))?;
        env.own_writer()?.put_setting(&format!("{SESSION}{id}"), packed.as_bytes().map(|bytes| &**bytes))
    }
}

/// One that has expired is not found.
pub fn find(env: &Env, id: &str) -> Result<Option<WebSession>> {
    let stored = if id.len() <= 64 { env.files().setting(&format!("{SESSION}{id}"))? } else { None };
    let Some(bytes) = stored else { return Ok(None) };
    let fields = parcel::unpack(&bytes, env)?.into_vec()?;
    let [Item::Atomic(user), Item::Atomic(address), Item::Atomic(created), Item::Atomic(accessed), Item::Map(map)] =
        &fields[..]
    else {
        return Err(pages::corrupt("a session is malformed"));
    };
    let [created, accessed] = [created, accessed].map(|time| time.as_i64().unwrap_or(0) as u64);
    let (id, user, address) = (id.to_owned(), user.to_string(), address.to_string());
    let session = WebSession { id, user, address, created, accessed, attributes: map.clone() };
    Ok((env.millis() < accessed + LIFETIME_MS).then_some(session))
}

fn ids(env: &Env) -> Result<Vec<String>> {
    Ok(env.files().setting_names()?.iter().filter_map(|name| name.strip_prefix(SESSION)).map(str::to_owned).collect())
}

pub fn all(env: &Env) -> Result<Vec<WebSession>> {
    ids(env)?.iter().filter_map(|id| find(env, id).transpose()).collect()
}

pub fn end(env: &Env, id: &str) -> Result<()> {
    env.own_writer()?.put_setting(&format!("{SESSION}{id}"), None)
}

/// Also removes those that have expired.
pub fn kill(env: &Env, is_meant: &dyn Fn(&WebSession) -> bool) -> Result<()> {
    ids(env)?.iter().try_for_each(|id| if find(env, id)?.as_ref().is_none_or(is_meant) { end(env, id) } else { Ok(()) })
}
