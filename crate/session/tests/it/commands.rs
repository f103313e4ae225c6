//! Commands, options and modules where the recorded cases end: the file area, and the differences from BaseX.

use crate::support::{with_cache, with_store};

/// Each paragraph of the file runs on a new store. A line is a command, then ` ⇒ ` and its output or `[code]`. In
/// the output, `¶` is a line feed and `…` any text.
pub fn check(transcript: &str) {
    for paragraph in transcript.split("\n\n") {
        with_store(|store| {
            for line in paragraph.lines().filter(|line| !line.starts_with('#')) {
                let (command, expected) = line.split_once(" ⇒ ").unwrap_or((line, ""));
                let outcome = store.execute(&command.replace('¶', "\n"));
                let actual =
                    outcome.as_ref().map_or_else(|error| format!("[{}]", error.code()), |it| it.replace('\n', "¶"));
                assert!(fits(expected, &actual), "{command}\n  expected {expected}\n  but got  {outcome:?}");
            }
            store.verify();
        });
    }
}

pub fn fits(pattern: &str, text: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('…') else { return pattern == text };
    text.strip_prefix(start)
        .is_some_and(|text| (0..=text.len()).filter_map(|at| text.get(at..)).any(|it| fits(rest, it)))
}

#[test]
fn commands_and_options() {
    check(include_str!("transcripts/commands.txt"));
}

#[test]
fn database_updates() {
    check(include_str!("transcripts/updates.txt"));
}

#[test]
fn files_and_modules() {
    check(include_str!("transcripts/files.txt"));
}

#[test]
fn what_basex_applications_use() {
    check(include_str!("transcripts/basex.txt"));
}

#[test]
fn inspect_finds_a_page_that_was_damaged_after_it_was_read() {
    with_cache(1 << 20, |store| {
        store.execute("CREATE DB d <a k='v'>needle</a>").unwrap();
        store.execute("INSPECT").unwrap();
        store.damage_page_with(b"needle");
        assert_eq!(store.execute("INSPECT").unwrap_err().code(), "store:corrupt");
    });
}

#[test]
fn every_command_is_documented() {
    let page = include_str!("../../../../docs/basex.md");
    with_store(|store| {
        for syntax in store.execute("HELP").unwrap().lines().filter(|line| !line.starts_with(' ')) {
            assert!(page.contains(&format!("`{syntax}`")), "docs/basex.md lacks the command `{syntax}`");
        }
    });
}
