//! What the log shows of a request beside what the page knows: its status, and the application's name for its user.

use engine::{Env, Value};
use protocol::Service;
use xdm::Result;

use super::{Exchange, sessions};

/// The attribute of a request or a session that names the user.
pub const ID: &str = "id";
/// It takes the place of the session's [`ID`] in BaseX's own administration pages.
pub const DBA: &str = "dba";

/// A note replaces the one before, so it needs no journal.
fn note(env: &Env, field: &str, value: Value) {
    env.link().host().tell(Service::NoteRequest, &Value::record([(field, value)]));
}

pub(super) fn note_status(env: &Env, status: u16) {
    note(env, "status", u32::from(status).into());
}

/// Call it when the request begins, and after a change of what names its user.
pub fn note_user(env: &Env) -> Result<()> {
    let exchange = Exchange::of(env)?;
    let mut user = exchange.named_user.borrow().clone();
    if user.is_none() && env.runs_application() {
        let name = if exchange.request.path.split('/').any(|segment| segment == DBA) { DBA } else { ID };
        user = sessions::peek(env)?.and_then(|session| session.label(name));
    }
    note(env, "user", user.and_then(|user| user.string_value().ok()).into());
    Ok(())
}
