//! Small writes that share a commit. If one fails they all do, and the page sends them again in smaller groups.

use engine::{Env, Value};
use protocol::{Destination, Group, IntoDatabase, Piece, SmallWrite};
use xdm::{Result, bail};

use super::entries::Entries;
use super::upload::take_for_file;
use super::{databases, delete};

pub fn serve(env: &Env, group: &Group) -> Result<Value> {
    let mut results = Vec::new();
    // A run of like puts is one import, which reads each DTD and writes each page once.
    let mut open: Option<(&IntoDatabase, Entries)> = None;
    for write in &group.writes {
        let joined = open.take_if(|(into, entries)| can_join(write, into, entries));
        if let Some((_, mut entries)) = open.take() {
            entries.import.finish()?;
        }
        results.push(match write {
            SmallWrite::Delete(place) => delete(env, place)?,
            SmallWrite::Rename(rename) => databases::rename(env, rename)?,
            SmallWrite::Import(put) => match &put.start {
                Some(Destination::Database(into)) => {
                    let mut entries = joined.map_or_else(|| Entries::start(env, into), |(_, entries)| Ok(entries))?;
                    for piece in &put.pieces {
                        entries.push(piece)?;
                        entries.run(env, false)?;
                    }
                    entries.close(env, false)?;
                    let report = entries.report();
                    open = Some((into, entries));
                    report
                }
                Some(Destination::Files) => {
                    let mut file = None;
                    put.pieces.iter().try_for_each(|piece| take_for_file(env, &mut file, piece))?;
                    Value::Null
                }
                _ => bail!("store:internal", "Only a put can share a commit."),
            },
        });
    }
    if let Some((_, mut entries)) = open {
        entries.import.finish()?;
    }
    Ok(Value::List(results))
}

/// An import does not replace its own resources, so a second put of a path starts another.
fn can_join(write: &SmallWrite, open: &IntoDatabase, entries: &Entries) -> bool {
    let SmallWrite::Import(put) = write else { return false };
    matches!(&put.start, Some(Destination::Database(into)) if into == open)
        && matches!(put.pieces.first(), Some(Piece::Start { path, .. }) if !entries.import.holds(path))
}
