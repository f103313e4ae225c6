//! Finds the name that a misspelt one most likely stands for.

use xdm::{ChangeCase, QName, ns};

/// A sentence to append to a message, or nothing. `sigil` stands before the name.
#[cold]
pub(super) fn did_you_mean(wanted: QName, sigil: &str, mut known: impl Iterator<Item = QName>) -> String {
    nearest(wanted, sigil, &mut known)
}

fn nearest(wanted: QName, sigil: &str, known: &mut dyn Iterator<Item = QName>) -> String {
    let spelling = wanted.local().lower_case();
    let allowed = ((spelling.len() + 1) / 3).min(3);
    let cost = |name: QName| {
        let other = name.local().lower_case();
        let edits =
            (other.len().abs_diff(spelling.len()) <= allowed).then(|| strsim::osa_distance(&spelling, &other))?;
        let is_elsewhere = name.uri() != wanted.uri();
        (edits == 0 || edits + usize::from(is_elsewhere) <= allowed).then_some((edits, is_elsewhere))
    };
    // Comparing takes time in the square of the length, and nobody types a name this long.
    let candidates = known.filter(|name| *name != wanted && spelling.len() <= 100);
    let best =
        candidates.filter_map(|name| Some((cost(name)?, name))).min_by_key(|(cost, name)| (*cost, name.lexical()));
    best.map_or_else(String::new, |(_, name)| match name.uri() == wanted.uri() && &*name.uri() == ns::FN {
        true => format!(" Did you mean {sigil}{}?", name.with_prefix(wanted.prefix()).lexical()),
        false => format!(" Did you mean {sigil}{name}?"),
    })
}
