//! `store.install`.

use database::{Installed, Outcome, Overwrite, PackImport};
use engine::updates::destination::stage_if_full;
use engine::{Env, Value};
use query::Environment;
use xdm::Result;

const LISTS: [(&str, Outcome); 6] = [
    ("added", Outcome::Added),
    ("replaced", Outcome::Replaced),
    ("removed", Outcome::Removed),
    ("unchanged", Outcome::Unchanged),
    ("kept", Outcome::Kept),
    ("conflicts", Outcome::Conflict),
];

/// `how` is `{ name, overwrite }`.
pub fn start(env: &Env, how: &Value) -> Result<PackImport> {
    let overwrite = match how.field("overwrite") {
        all if all.is_true() => Overwrite::All,
        paths => Overwrite::paths(&mut paths.members().iter().filter_map(|path| Some(path.as_str()?.as_str()))),
    };
    env.writer()?.import_pack(how.optional_string_field("name")?.map(|name| name.as_str()), overwrite)
}

/// Takes in all that has come. It goes on after "not yet".
pub fn run(env: &Env, import: &mut PackImport) -> Result<()> {
    while import.step()? {
        stage_if_full(env)?;
        env.heartbeat()?;
    }
    Ok(())
}

pub fn report(Installed { database, outcomes }: Installed) -> Value {
    let mut fields = vec![("database", database.into())];
    for (name, listed) in LISTS {
        fields
            .push((name, outcomes.iter().filter(|(_, outcome)| *outcome == listed).map(|(path, _)| &**path).collect()));
    }
    Value::record(fields)
}
