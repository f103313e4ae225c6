//! Which session a client has: the one that its cookie names, or the one that the store remembers for it.

use engine::Env;
use engine::web_sessions::{WebSession, find, sweep};
use xdm::Result;

use super::Exchange;

pub const COOKIE: &str = "JSESSIONID";
/// And then a user: the id of that user's session for requests that cannot carry a cookie.
const LOCAL: &str = "local-session:";
/// Noting the time of every use would make every request a write.
const RENEWAL_MS: u64 = 60_000;

fn local_key(env: &Env, exchange: &Exchange) -> Option<String> {
    let is_local = exchange.request.local_session && exchange.cookies().get(COOKIE).is_none();
    is_local.then(|| format!("{LOCAL}{}", env.user_name()))
}

/// The client's session, without counting that as a use.
pub(super) fn peek(env: &Env) -> Result<Option<WebSession>> {
    let exchange = Exchange::of(env)?;
    let id = match (exchange.new_session.borrow().clone(), local_key(env, exchange)) {
        (Some(id), _) => id,
        (_, None) => exchange.cookies().text(COOKIE),
        (_, Some(key)) => String::from_utf8_lossy(&env.setting(&key)?.unwrap_or_default()).into_owned(),
    };
    match find(env, &id)? {
        // All events of a socket have the same fresh id, and so find a session that one of them began.
        None if exchange.is_handshake => find(env, &exchange.request.fresh_id),
        found => Ok(found),
    }
}

/// The client's session, which this keeps from expiring.
pub fn current(env: &Env) -> Result<Option<WebSession>> {
    let mut found = peek(env)?;
    if let Some(session) = found.as_mut().filter(|session| env.millis() >= session.accessed + RENEWAL_MS) {
        session.accessed = env.millis();
        session.save(env)?;
    }
    Ok(found)
}

/// The id is one that the host drew, never one that the client proposed.
pub fn begin(env: &Env) -> Result<WebSession> {
    let exchange = Exchange::of(env)?;
    let (id, local) = (exchange.request.fresh_id.clone(), local_key(env, exchange));
    // A server may have many sessions, so only one new session in sixteen looks through them.
    if local.is_some() || id.starts_with('0') {
        sweep(env)?;
    }
    match local {
        Some(key) => env.put_setting(&key, Some(id.as_bytes()))?,
        None => drop(exchange.new_session.replace(Some(id.clone()))),
    }
    let session = WebSession::new(env, id, exchange.request.remote_address.clone());
    session.save(env).map(|()| session)
}
