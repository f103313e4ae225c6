//! Web sessions. Each is a setting of the store, so all tabs share it, it outlives them, and it changes in the commit
//! of the request that changes it.

use query::value::Map;
use query::{Item, Sequence};
use xdm::Result;

use crate::{Env, parcel};

/// And then the id.
pub(crate) const PREFIX: &str = "session:";
const LIFETIME_MS: u64 = 30 * 60_000;
/// How many expired sessions one request removes, so that its commit stays short.
const SWEPT_AT_ONCE: usize = 256;

#[derive(Default)]
pub struct WebSession {
    pub id: String,
    pub user: String,
    pub address: String,
    pub created: u64,
    pub accessed: u64,
    /// The application's, in which it keeps who has logged in.
    application: Map,
    /// Those of the queries that the client sends, which must neither see nor forge the others.
    client: Map,
}

fn packed(items: &Sequence) -> Result<Vec<u8>> {
    Ok(parcel::pack(items, "session:set", &|| Ok(()))?.as_bytes().map(|bytes| bytes.to_vec()).unwrap_or_default())
}

impl WebSession {
    pub fn new(env: &Env, id: String, address: String) -> WebSession {
        let (user, now) = (env.user_name().to_string(), env.millis());
        WebSession { id, user, address, created: now, accessed: now, ..WebSession::default() }
    }

    /// The only way to the attributes: it gives those that the running code may reach.
    pub fn attributes(&mut self, env: &Env) -> &mut Map {
        if env.speaks_for_application() { &mut self.application } else { &mut self.client }
    }

    /// One of the application's attributes, if it is a single item. The log shows it as the user.
    pub fn label(&self, name: &str) -> Option<Item> {
        self.application.option(name).and_then(|value| value.clone().into_optional().ok()?)
    }

    pub fn save(&self, env: &Env) -> Result<()> {
        env.put_setting(&format!("{PREFIX}{}", self.id), Some(&self.encode()?))
    }

    fn encode(&self) -> Result<Vec<u8>> {
        let fields: Vec<Item> = vec![
            self.user.as_str().into(),
            self.address.as_str().into(),
            (self.created as i64).into(),
            (self.accessed as i64).into(),
            self.application.clone().into(),
            self.client.clone().into(),
        ];
        packed(&fields.into())
    }

    fn decode(env: &Env, id: &str, bytes: &[u8]) -> Result<WebSession> {
        use Item::{Atomic, Map as Attributes};
        let fields = parcel::unpack(bytes, env)?.into_vec()?;
        let [Atomic(user), Atomic(address), Atomic(created), Atomic(accessed), Attributes(application), rest @ ..] =
            &fields[..]
        else {
            return Err(pages::corrupt("a session is malformed"));
        };
        // A session of format 1 has only the application's attributes.
        let client = if let [Attributes(client)] = rest { client.clone() } else { Map::default() };
        let [created, accessed] = [created, accessed].map(|time| time.as_i64().unwrap_or(0) as u64);
        let (id, user, address) = (id.to_owned(), user.to_string(), address.to_string());
        Ok(WebSession { id, user, address, created, accessed, application: application.clone(), client })
    }
}

/// The session as it is `now`, with the attributes that changed from `before` to `after`.
pub(crate) fn merged(env: &Env, before: &[u8], now: &[u8], after: &[u8]) -> Result<Vec<u8>> {
    let decode = |bytes| WebSession::decode(env, "", bytes);
    let (before, now, after) = (decode(before)?, decode(now)?, decode(after)?);
    let application = merged_attributes(&before.application, now.application.clone(), &after.application)?;
    let client = merged_attributes(&before.client, now.client.clone(), &after.client)?;
    WebSession { accessed: now.accessed.max(after.accessed), application, client, ..now }.encode()
}

fn merged_attributes(before: &Map, mut now: Map, after: &Map) -> Result<Map> {
    for (name, _) in before.iter().filter(|(name, _)| after.get(name).is_none()) {
        now = now.remove(name);
    }
    for (name, value) in after.iter() {
        if before.get(name).map(packed).transpose()? != Some(packed(value)?) {
            now = now.put(name.clone(), value.clone());
        }
    }
    Ok(now)
}

/// One that has expired is not found.
pub fn find(env: &Env, id: &str) -> Result<Option<WebSession>> {
    let stored = if id.len() <= 64 { env.setting(&format!("{PREFIX}{id}"))? } else { None };
    let session = stored.map(|bytes| WebSession::decode(env, id, &bytes)).transpose()?;
    Ok(session.filter(|session| env.millis() < session.accessed + LIFETIME_MS))
}

fn ids(env: &Env) -> Result<Vec<String>> {
    env.settings_after(PREFIX)
}

pub fn all(env: &Env) -> Result<Vec<WebSession>> {
    ids(env)?.iter().filter_map(|id| find(env, id).transpose()).collect()
}

pub fn end(env: &Env, id: &str) -> Result<()> {
    env.put_setting(&format!("{PREFIX}{id}"), None)
}

/// Also removes those that have expired.
pub fn kill(env: &Env, is_meant: &dyn Fn(&WebSession) -> bool) -> Result<()> {
    ids(env)?.iter().try_for_each(|id| if find(env, id)?.as_ref().is_none_or(is_meant) { end(env, id) } else { Ok(()) })
}

/// Removes some of those that have expired.
pub fn sweep(env: &Env) -> Result<()> {
    let expired = |id: String| find(env, &id).map(|found| found.is_none().then_some(id)).transpose();
    ids(env)?.into_iter().filter_map(expired).take(SWEPT_AT_ONCE).try_for_each(|id| end(env, &id?))
}
