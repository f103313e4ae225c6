//! Requests that evaluate XQuery or commands.

use serde::Deserialize;

use crate::{Bytes, Encoded, OptionText, Record};

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields = nullable))]
#[serde(rename_all = "camelCase")]
pub struct Query {
    pub output: Output,
    pub text: String,
    /// Its documents are the context.
    pub database: Option<String>,
    /// The context value. An encoded null is the empty sequence.
    pub context: Option<Encoded>,
    /// `[name, value]` pairs.
    pub bindings: Option<Encoded>,
    pub namespaces: Option<Record<String>>,
    pub base_uri: Option<String>,
    pub serialization: Option<Record<OptionText>>,
    pub resources: Option<Record<Given>>,
    pub optimize: Option<bool>,
    pub version: Option<String>,
    /// What the last run of a live query read. If none of it has changed, the reply is null.
    pub unless: Option<Encoded>,
    /// For a stylesheet: `template`, `mode`, `sourceUri`, `outputUri`, and `bytes` for encoded results.
    pub transform: Option<Record<String>>,
}

/// What becomes of a query's result.
#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "lowercase")]
pub enum Output {
    Items,
    Text,
    /// The items go to the service `items`, and the last of them are the reply.
    Batches,
    /// The reply has the items still encoded, and what the query read.
    Live,
    Plan,
    /// The text is a stylesheet or its URI, the context its source, and the bindings its parameters.
    Transform,
}

/// What the caller supplies under a URI of its choice.
#[derive(Clone, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "lowercase")]
pub enum Given {
    File(GivenFile),
    /// The URIs of its members.
    Collection(Vec<String>),
    /// A collection of any items.
    Items(Encoded),
}

#[derive(Clone, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields = nullable))]
#[serde(rename_all = "camelCase")]
pub struct GivenFile {
    pub content: crate::Chunk,
    /// Of bytes.
    pub encoding: Option<String>,
    pub media_type: Option<String>,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Script {
    pub script: String,
}

/// One of the commands that a `script` request gave.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields = nullable))]
pub struct Command {
    /// As `HELP` shows it.
    pub syntax: String,
    pub arguments: Option<Record<String>>,
    pub resources: Option<Record<Given>>,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields = nullable))]
#[serde(rename_all = "camelCase")]
pub struct Job {
    pub output: JobOutput,
    pub text: String,
    pub base_uri: Option<String>,
    /// The bindings that a query gave.
    pub parcel: Option<Bytes>,
    /// The `[name, value]` pairs that a page gave.
    pub bindings: Option<Encoded>,
    /// The socket that `ws:id` names.
    pub socket: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "lowercase")]
pub enum JobOutput {
    Nothing,
    Parcel,
    /// For the job's socket.
    Messages,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub struct JobOrder {
    /// They are read as the map that `jobs:eval` takes.
    pub options: Encoded,
    pub has_bindings: bool,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct JobResult {
    pub parcel: Bytes,
}

/// One share of an `xquery:fork-join`. The query is compiled again, and given the values that it had.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields = nullable))]
#[serde(rename_all = "camelCase")]
pub struct Fork {
    pub share: u64,
    pub text: String,
    pub base_uri: Option<String>,
    /// Prefixes and their URIs.
    pub namespaces: Vec<(String, String)>,
    /// The URIs and local names of the variables that the caller bound.
    pub variables: Vec<(String, String)>,
    pub optimize: bool,
    pub version: Option<String>,
    pub socket: Option<String>,
    /// The functions, the global variables and the context value.
    pub parcel: Bytes,
    /// As the request that forks has them.
    pub database: Option<String>,
    pub resources: Option<Record<Given>>,
    pub http: Option<Box<crate::Http>>,
}
