//! Finds the public test data, by the same rules as `scripts/data/folder.js`.

use std::path::{Path, PathBuf};

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

/// Where the data set of this name is, or would be.
pub fn folder(name: &str) -> PathBuf {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let own = || if root.join("shared/data").exists() { "shared" } else { "../shared" }.to_owned();
    root.join(variable("XYLARIUM_SHARED").unwrap_or_else(own)).join("data").join(name)
}

/// The folder of a data set. If it is absent, that is an error with `CI` set, and else gives a notice and `None`.
pub fn find(name: &str) -> Result<Option<PathBuf>, String> {
    let folder = folder(name);
    if let Ok(found) = folder.canonicalize() {
        return Ok(Some(found));
    }
    let absence = format!("{} is absent. `npm run fetch-data` gets it.", folder.display());
    if variable("CI").is_some_and(|value| !matches!(&*value, "false" | "0")) {
        return Err(format!("With CI set, no suite may be skipped, but {absence}"));
    }
    eprintln!("Skipped: {absence}");
    Ok(None)
}

/// How many failures beyond a list of known ones a copy of a suite may have, if it has more cases than the copy that
/// the list was made from: one in twenty of the further cases.
pub fn allowance(listed_for: usize, cases: usize) -> Option<usize> {
    (cases > listed_for).then(|| (cases - listed_for) / 20)
}
