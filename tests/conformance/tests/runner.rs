//! The runner on suites that are absent, or laid out as upstream has them.

use std::path::{Path, PathBuf};
use std::process::Command;

const PASSING: &str = "<test>1</test><result><assert-eq>1</assert-eq></result>";

fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let _ = std::fs::remove_dir_all(&folder);
    folder
}

/// The exit code, and all that it printed.
fn run(shared: &Path, ci: &str, suite: &str) -> (Option<i32>, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_conformance"));
    let output = command.args(["--suite", suite]).env("XYLARIUM_SHARED", shared).env("CI", ci).output().unwrap();
    (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

/// An Update suite of these cases, whose catalog also names a set of another suite that is not there.
fn write_update_suite(shared: &Path, cases: &[&str]) {
    let root = shared.join("data/xquts");
    std::fs::create_dir_all(root.join("upd")).unwrap();
    let sets = r#"<test-set name="fn-abs" file="fn/abs.xml"/><test-set name="upd-all" file="upd/all.xml"/>"#;
    std::fs::write(root.join("catalog.xml"), format!("<catalog>{sets}</catalog>")).unwrap();
    let cases = cases.iter().enumerate().map(|(n, case)| format!(r#"<test-case name="c{n}">{case}</test-case>"#));
    std::fs::write(root.join("upd/all.xml"), format!("<test-set>{}</test-set>", String::from_iter(cases))).unwrap();
}

#[test]
fn an_absent_suite_is_skipped_but_fails_with_ci_set() {
    let shared = scratch("absent");
    let (code, text) = run(&shared, "", "qt3");
    assert!(code == Some(0) && text.contains("Skipped"), "{text}");
    assert_eq!(run(&shared, "true", "qt3").0, Some(2));
    assert_eq!(run(&shared, "", "misspelt").0, Some(2));
}

#[test]
fn inferred_exemptions_are_counted_apart_and_an_unreadable_case_fails_alone() {
    let shared = scratch("counts");
    let with_schema = format!(r#"<environment><schema file="a.xsd"/></environment>{PASSING}"#);
    let declared = format!(r#"<dependency type="feature" value="schemaImport"/>{with_schema}"#);
    let unreadable = r#"<test file="absent.xq"/><result><assert-true/></result>"#;
    write_update_suite(&shared, &[PASSING, PASSING, &with_schema, &declared, unreadable]);
    let (code, text) = run(&shared, "true", "xquts");
    assert_eq!(code, Some(1), "{text}");
    for expected in ["FAIL upd-all c4: the case cannot be read", "2 of 4 cases pass", "1 of them are not run", "66.66%"]
    {
        assert!(text.contains(expected), "{text}");
    }
}

#[test]
fn a_larger_copy_may_fail_one_in_twenty_of_its_further_cases() {
    let shared = scratch("larger");
    let list = include_str!("../known-failures/xquts.txt");
    let listed_for: usize = list.lines().find_map(|line| line.strip_prefix("cases ")).unwrap().parse().unwrap();
    for (failing, code) in [(2, 0), (3, 1)] {
        let mut cases = vec![PASSING; listed_for + 40];
        cases[..failing].fill("<test>2</test><result><assert-eq>1</assert-eq></result>");
        write_update_suite(&shared, &cases);
        assert_eq!(run(&shared, "true", "xquts").0, Some(code));
    }
}
