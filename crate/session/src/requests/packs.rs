//! `store.install`.

use database::{Installed, Outcome, Overwrite, PackImport};
use engine::updates::destination::stage_if_full;
use engine::{Env, Value};
use protocol::IntoPack;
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

pub fn start(env: &Env, how: &IntoPack) -> Result<PackImport> {
    let overwrite = match how.overwrites_all {
        true => Overwrite::All,
        false => Overwrite::paths(&mut how.overwrite.iter().map(String::as_str)),
    };
    env.writer()?.import_pack(how.database.as_deref(), overwrite)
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
