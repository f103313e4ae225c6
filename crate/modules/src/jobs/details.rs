//! Jobs and services as elements and as rows of a table.

use engine::element::Element;
use engine::{Env, Value};
use query::Environment;
use tree::Node;
use xdm::{Atomic, DateTime, Duration, Result};

/// In BaseX's order. There is one write lock, and reading takes none.
pub const COLUMNS: [&str; 11] =
    ["ID", "Type", "State", "User", "Duration", "Start", "End", "Interval", "Reads", "Writes", "Time"];
const ATTRIBUTES: [&str; 11] =
    ["id", "type", "state", "user", "duration", "start", "end", "interval", "reads", "writes", "time"];

/// One for each of the columns. A cell that does not apply is empty.
pub fn cells(job: &Value, env: &Env) -> Result<[String; 11]> {
    let nanos = |ms: &i64| i128::from(*ms) * 1_000_000;
    let mut cells: [String; 11] = Default::default();
    for (cell, name) in cells.iter_mut().zip(ATTRIBUTES) {
        *cell = match job.field(if name == "time" { "registered" } else { name }) {
            Value::String(text) => text.to_string(),
            Value::Date(ms) => Atomic::from(DateTime::from_instant(nanos(ms), env.timezone())?).to_string(),
            Value::Integer(ms) => Atomic::from(Duration::day_time(nanos(ms))?).to_string(),
            _ if name == "writes" && job.field("updating").is_true() => "(global)".into(),
            _ if name == "reads" || name == "writes" => "(none)".into(),
            _ => String::new(),
        };
    }
    Ok(cells)
}

fn element(job: &Value, attributes: impl IntoIterator<Item = (&'static str, String)>) -> Result<Node> {
    let present = attributes.into_iter().filter(|(_, value)| !value.is_empty());
    present.fold(Element::new("job"), |it, (name, value)| it.with(name, value)).text(job.string_field("query")?).build()
}

pub fn job(job: &Value, env: &Env) -> Result<Node> {
    element(job, ATTRIBUTES.into_iter().zip(cells(job, env)?))
}

pub fn service(service: &Value) -> Result<Node> {
    let attribute = |name| match service.field(if name == "base-uri" { "baseUri" } else { name }) {
        Value::String(text) => (name, text.to_string()),
        flag => (name, if flag.is_true() { "true" } else { "" }.into()),
    };
    element(service, ["base-uri", "cache", "end", "id", "interval", "log", "start"].map(attribute))
}
