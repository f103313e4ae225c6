//! Requests for REST, RESTXQ and the handlers of sockets.

use serde::Deserialize;

use crate::{Bytes, Chunk, Record};

/// A request that fails must commit nothing, so it ends in an error whose code is `http:status404` or the like, and
/// whose message is the body.
#[derive(Clone, Default, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields = nullable))]
#[serde(rename_all = "camelCase")]
pub struct Http {
    pub method: String,
    pub url: String,
    pub scheme: String,
    pub hostname: String,
    pub port: u16,
    /// Where the application is served, without a slash at the end.
    pub base: String,
    /// The rest of the path.
    pub path: String,
    pub query: Option<String>,
    /// With names in lower case.
    pub headers: Vec<(String, String)>,
    pub body: Bytes,
    /// This end of the connection.
    pub address: String,
    pub remote_address: String,
    pub remote_port: u16,
    /// What [`Login`] gave for the password of the context's user. It is empty if that was wrong.
    pub proof: Option<String>,
    /// The client's address and port for the log, if it came over a network.
    pub client: Option<String>,
    /// There are no credentials, and REST needs some.
    pub anonymous: bool,
    /// The store remembers which session is this client's, so it needs no cookie.
    pub local_session: bool,
    /// A secret id, in case a session is made.
    pub fresh_id: String,
}

/// Checks the Basic credentials of an [`Http`] request before that is sent.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Login {
    pub password: String,
    /// The path of the request.
    pub target: String,
}

/// Commits what an [`Http`] request of a user without `write` has postponed.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Settle {
    pub changes: Vec<PostponedChange>,
}

/// A setting of the store, as the request found it and as it wants it. Without `after` it is removed.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields = nullable))]
pub struct PostponedChange {
    pub name: String,
    pub before: Option<Bytes>,
    pub after: Option<Bytes>,
}

/// Calls the `%ws:` function under `webapp/` that handles an event of a socket.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields = nullable))]
pub struct Socket {
    pub event: SocketEventKind,
    pub path: String,
    /// The socket's id.
    pub socket: String,
    pub headers: Option<Record<String>>,
    /// The request that opened the socket, which the `request:` and `session:` functions see.
    pub http: Option<Http>,
    /// What the socket sent, the text of an error, or the reason for closing.
    pub message: Option<Chunk>,
    /// The code with which it closes.
    pub code: Option<u16>,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "lowercase")]
pub enum SocketEventKind {
    Connect,
    Message,
    Error,
    Close,
}

impl SocketEventKind {
    pub const ALL: [SocketEventKind; 4] = [Self::Connect, Self::Message, Self::Error, Self::Close];

    /// The local name of its annotation.
    pub fn name(self) -> &'static str {
        match self {
            Self::Connect => "connect",
            Self::Message => "message",
            Self::Error => "error",
            Self::Close => "close",
        }
    }
}
