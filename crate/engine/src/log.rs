//! Writes to the log. The host adds the time, shortens and flattens the fields, and stores entries in batches.

use protocol::Service;

use crate::{Env, Value};

#[derive(Default)]
pub struct Entry<'a> {
    /// By default that of the page, the job or the socket that the request is for.
    pub address: Option<&'a str>,
    /// By default the request's.
    pub user: Option<&'a str>,
    /// `REQUEST`, `OK`, `ERROR`, `INFO`, an HTTP status or any other word.
    pub kind: &'a str,
    pub message: &'a str,
    /// How long it took.
    pub ms: Option<f64>,
}

/// An entry is written once, however often the request runs.
pub fn write(env: &Env, entry: &Entry<'_>) {
    let fields = [
        ("address", entry.address.into()),
        ("user", entry.user.into()),
        ("type", entry.kind.into()),
        ("message", entry.message.into()),
        ("ms", entry.ms.map_or(Value::Null, Value::Double)),
    ];
    // Only an effect can be refused.
    let _ = env.link().tell(Service::WriteLog, Value::record(fields));
}
