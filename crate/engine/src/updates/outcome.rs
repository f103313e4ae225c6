//! What an import did not keep, for callers that get no report: commands, functions and REST.

use database::Import;
use formats::Warning;
use formats::loader::{Loader, Report};
use query::Environment;
use xdm::{Result, bail};

use crate::Env;

/// How many paths a note names.
const NAMED: usize = 10;

#[derive(Default)]
pub struct Outcome {
    pub added: u64,
    /// A sentence for each file that was skipped or drew a warning, and one for those that the filter left out.
    pub notes: Vec<String>,
}

impl Outcome {
    pub fn trace(&self, env: &Env) -> Result<()> {
        self.notes.iter().try_for_each(|note| env.trace(note))
    }

    /// Fails if the fallback of an inclusion took the place of a file that the import has. A note is too little then.
    pub(super) fn of(loaders: &mut [&mut Loader], import: &Import) -> Result<Outcome> {
        for missing in loaders.iter().flat_map(|loader| loader.missing_inclusions()) {
            if import.holds(missing) || loaders.iter().any(|loader| loader.has_read(missing)) {
                bail!(
                    formats::MALFORMED,
                    "'{missing}' is part of this import, but an inclusion of it would get its fallback, since \
                     inclusions are read from the file area. Put it there, or turn the option 'xinclude' off."
                );
            }
        }
        let (mut notes, mut left_out) = (Vec::new(), Vec::new());
        for loader in loaders {
            let Report { skipped, filtered, warnings, .. } = loader.take_report();
            notes.extend(skipped.iter().map(|(path, error)| format!("Skipped '{path}': {}", error.message())));
            notes.extend(warnings.iter().map(|Warning { path, message }| format!("Warning for '{path}': {message}")));
            left_out.extend(filtered);
        }
        if !left_out.is_empty() {
            let (count, more) = (left_out.len(), if left_out.len() > NAMED { " and more" } else { "" });
            let named = left_out[..count.min(NAMED)].join("', '");
            notes.push(format!("The filter left out {count} file(s): '{named}'{more}."));
        }
        Ok(Outcome { added: import.kept_count(), notes })
    }
}
