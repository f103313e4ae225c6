//! The list of known failures. A line is a case's name and the reason; `name@native` or `name@package` holds for
//! one engine only. A line `cases N` says how many cases the copy of the suite has that the list was made from. Nothing
//! here adds to the list.

use std::collections::HashMap;
use std::path::PathBuf;

use crate::driver::Engine;
use crate::{Result, home};

pub struct KnownFailures {
    path: PathBuf,
    lines: Vec<String>,
    /// The index of each case's line.
    cases: HashMap<String, usize>,
    /// In a larger copy of the suite, how many other cases may fail.
    pub allowance: Option<usize>,
}

impl KnownFailures {
    pub fn path(suite: &str) -> PathBuf {
        home().join("known-failures").join(format!("{suite}.txt"))
    }

    pub fn read(suite: &str, case_count: usize, engine: Engine) -> Result<KnownFailures> {
        let path = KnownFailures::path(suite);
        let text = if path.exists() { std::fs::read_to_string(&path)? } else { String::new() };
        let (mut cases, mut allowance) = (HashMap::new(), None);
        for (index, line) in text.lines().enumerate().filter(|(_, line)| !line.is_empty() && !line.starts_with('#')) {
            let (name, reason) =
                line.trim().split_once(' ').ok_or(format!("The known failure {line} has no reason."))?;
            if name == "cases" {
                allowance = public_data::allowance(reason.parse()?, case_count);
                continue;
            }
            let (name, only) = name.split_once('@').unwrap_or((name, engine.name()));
            if only == engine.name() {
                cases.insert(name.to_owned(), index);
            }
        }
        Ok(KnownFailures { path, lines: text.lines().map(str::to_owned).collect(), cases, allowance })
    }

    pub fn contains(&self, case: &str) -> bool {
        self.cases.contains_key(case)
    }

    pub fn remove(&self, cases: &[&str]) -> Result<()> {
        let removed = Vec::from_iter(cases.iter().filter_map(|case| self.cases.get(*case)));
        let kept = self.lines.iter().enumerate().filter(|(index, _)| !removed.contains(&index));
        Ok(std::fs::write(&self.path, String::from_iter(kept.flat_map(|(_, line)| [line, "\n"])))?)
    }
}
