//! What `INFO`, `INFO DB`, `db:system`, `db:info` and `db:property` report.

use database::{Database, Timestamp};
use xdm::{Atomic, DateTime, Result, SharedSort};

use crate::Env;
use crate::options::table::{self, Definition, Type};

pub struct Section {
    pub title: &'static str,
    pub properties: Vec<(&'static str, Atomic)>,
}

pub fn date_time(time: Timestamp) -> Result<Atomic> {
    DateTime::from_instant(i128::from(time) * 1_000_000, 0).map(Atomic::from)
}

/// The value of an option, with the type that it has.
pub fn typed(definition: &Definition, value: &str) -> Atomic {
    match (definition.ty, value.parse::<i64>()) {
        (Type::Flag, _) => (value == "true").into(),
        (Type::Number, Ok(number)) => number.into(),
        _ => value.into(),
    }
}

/// A value for people to read: sizes have a unit.
pub fn shown(name: &str, value: &Atomic) -> String {
    match value.as_i64().filter(|_| matches!(name, "size" | "inputsize" | "usedmemory")) {
        Some(bytes @ ..8192) => format!("{bytes} b"),
        Some(bytes @ ..0x80_0000) => format!("{} kB", (bytes + 1023) >> 10),
        Some(bytes) => format!("{} MB", (bytes + 0xF_FFFF) >> 20),
        None => value.to_string(),
    }
}

pub fn of_database(database: &Database) -> Result<Vec<Section>> {
    let (info, count) = (database.info(), |count: u64| Atomic::from(count as i64));
    let general = vec![
        ("name", database.name().into()),
        ("size", count(info.size)),
        ("nodes", count(info.nodes)),
        ("documents", count(info.documents)),
        ("binaries", count(info.binaries)),
        ("timestamp", date_time(info.modified)?.to_str().into()),
        ("uptodate", true.into()),
    ];
    let input = vec![
        ("inputpath", "".into()),
        ("inputsize", count(0)),
        ("inputdate", date_time(info.created)?.to_str().into()),
    ];
    let indexes = database.options().iter().filter_map(|(name, value)| {
        let definition = table::find(name).filter(|found| found.scope == table::Scope::Database)?;
        Some((definition.name, typed(&definition, value)))
    });
    Ok(vec![
        Section { title: "Database Properties", properties: general },
        Section { title: "Resource Properties", properties: input },
        Section { title: "Indexes", properties: indexes.collect() },
    ])
}

pub fn of_system(env: &Env) -> Vec<Section> {
    let general = vec![("version", env!("CARGO_PKG_VERSION").into()), ("usedmemory", env.link().memory_used().into())];
    [Section { title: "General Information", properties: general }].into_iter().chain(of_options(env)).collect()
}

pub fn of_options(env: &Env) -> [Section; 2] {
    let options = env.options();
    [("Global options", true), ("Local options", false)].map(|(title, is_global)| {
        let definitions = table::all().filter(|definition| definition.is_global() == is_global);
        let mut properties: Vec<_> = definitions.map(|it| (it.name, typed(&it, options.get(it.name)))).collect();
        properties.shared_sort_by_key(|(name, _)| *name);
        Section { title, properties }
    })
}
