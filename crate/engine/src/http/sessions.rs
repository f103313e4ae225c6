//! Web sessions. Each is a setting of the store, so all tabs share it, it outlives them, and it changes in the commit
//! of the request that changes it.

use query::value::Map;
use query::{Item, Sequence};
use xdm::Result;

use super::Exchange;
use crate::{Env, parcel};

pub const COOKIE: &str = "JSESSIONID";
/// And then the id.
const SESSION: &str = "session:";
/// And then a user: the id of that user's session for requests that cannot carry a cookie.
const LOCAL: &str = "local-session:";
const LIFETIME_MS: u64 = 30 * 60_000;
/// Noting the time of every use would make every request a write.
const RENEWAL_MS: u64 = 60_000;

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
    let fields = parcel::unpack(&bytes.into())?.into_vec()?;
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

fn local_key(env: &Env, exchange: &Exchange) -> Option<String> {
    let is_local = exchange.request.field("localSession").is_true() && exchange.cookies().get(COOKIE).is_none();
    is_local.then(|| format!("{LOCAL}{}", env.user_name()))
}

/// The client's session, which this keeps from expiring.
pub fn current(env: &Env) -> Result<Option<WebSession>> {
    let exchange = env.exchange()?;
    let id = match (exchange.new_session.borrow().clone(), local_key(env, exchange)) {
        (Some(id), _) => id,
        (_, None) => exchange.cookies().text(COOKIE),
        (_, Some(key)) => {
            return renewed(env, &String::from_utf8_lossy(&env.files().setting(&key)?.unwrap_or_default()));
        }
    };
    renewed(env, &id)
}

fn renewed(env: &Env, id: &str) -> Result<Option<WebSession>> {
    let mut found = find(env, id)?;
    if let Some(session) = found.as_mut().filter(|session| env.millis() >= session.accessed + RENEWAL_MS) {
        session.accessed = env.millis();
        session.save(env)?;
    }
    Ok(found)
}

/// The id is one that the host drew, never one that the client proposed.
pub fn begin(env: &Env) -> Result<WebSession> {
    let exchange = env.exchange()?;
    let (id, local) = (exchange.text("freshId").to_owned(), local_key(env, exchange));
    // A server may have many sessions, so only one new session in sixteen looks through them.
    if local.is_some() || id.starts_with('0') {
        kill(env, &|_| false)?;
    }
    match local {
        Some(key) => env.own_writer()?.put_setting(&key, Some(id.as_bytes()))?,
        None => drop(exchange.new_session.replace(Some(id.clone()))),
    }
    let (user, address) = (env.user_name().to_string(), exchange.text("remoteAddress").to_owned());
    let session =
        WebSession { id, user, address, created: env.millis(), accessed: env.millis(), attributes: Map::default() };
    session.save(env).map(|()| session)
}
