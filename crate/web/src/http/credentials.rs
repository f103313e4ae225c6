//! Basic credentials: those of the store's users, and those that an application checks itself.

use engine::users::{ADMIN, Users, password};
use engine::{Env, Value};
use protocol::Login;
use xdm::Result;

use super::{Exchange, below_rest, form, status};
use crate::{Server, webapp};

/// Tells the page, before it sends a request, as whom to send it, whether to count a failure, and where it is to wait.
/// This is the one place where the password is hashed.
pub fn login(server: &Server, env: &Env, given: &Login) -> Result<Value> {
    xdm::require_edition!(Standard, "answer HTTP requests");
    let (users, name) = (Users::load(env)?, env.user_name());
    let user = users.find(&name);
    // RESTXQ acts as `admin` for a request without credentials, so handing these on gives a client nothing more.
    let is_restxq = form::decode_path(&given.target).is_ok_and(|path| below_rest(&path).is_none());
    if is_restxq
        && (user.is_none() || name == ADMIN)
        && webapp::modules(server, env)?.iter().any(|module| module.reads_credentials)
    {
        return Ok(Value::Null);
    }
    let stored = user.and_then(|user| user.password.as_ref());
    let is_right = password::matches(&name, stored, &given.password)?;
    let proof = stored.filter(|_| is_right).map_or("", |password| password.salt());
    Ok(Value::record([("proof", proof.into()), ("onlyReads", env.only_reads().into())]))
}

/// Refuses a request whose password was wrong, or has been changed while the request waited.
pub(super) fn check(env: &Env, exchange: &Exchange) -> Result<()> {
    let Some(proof) = &exchange.request.proof else { return Ok(()) };
    let users = Users::load(env)?;
    match users.find(&env.user_name()).and_then(|user| user.password.as_ref()) {
        Some(password) if password.salt() == proof => Ok(()),
        _ => Err(status(401, "The user name or the password is wrong.".to_owned())),
    }
}
