//! Prints the failures and the counts.

use std::collections::BTreeMap;

use crate::catalog::Case;
use crate::dependency::Exemption;
use crate::known::KnownFailures;
use crate::{Options, Result};

pub enum Outcome {
    Passed,
    Failed(String),
    /// It fails, and a document that it needs is missing from this copy of the suite.
    LacksSource,
    NotApplicable(Exemption),
}

/// Passed, failed, not applicable as declared, as inferred, and without their source.
type Counts = [usize; 5];

/// Tells whether the failures are exactly the known ones, or in a larger copy of the suite within its allowance.
pub fn print(cases: &[Case], outcomes: &[Outcome], known: &KnownFailures, options: &Options) -> Result<bool> {
    let (mut sets, mut reasons, mut total) = (BTreeMap::<&str, Counts>::new(), BTreeMap::new(), Counts::default());
    let (mut new_failures, mut mended) = (0, Vec::new());
    for (case, outcome) in cases.iter().zip(outcomes) {
        let is_known = known.contains(&case.name);
        let column = match outcome {
            Outcome::Passed => 0,
            Outcome::Failed(fault) => {
                new_failures += usize::from(!is_known);
                if options.verbose || (!is_known && !options.summary) {
                    print_failure(case, fault, is_known, options.verbose);
                }
                1
            }
            Outcome::LacksSource => 4,
            Outcome::NotApplicable(Exemption::InferredFromSchema) => 3,
            Outcome::NotApplicable(Exemption::Declared(reason)) => {
                *reasons.entry(reason).or_insert(0) += 1;
                2
            }
        };
        if is_known && !matches!(outcome, Outcome::Failed(_)) {
            mended.push(case.name.as_str());
        }
        sets.entry(&case.set).or_default()[column] += 1;
        total[column] += 1;
    }

    println!(
        "\n{:<44}{:>8}{:>8}{:>16}{:>10}{:>11}",
        "Test set", "Passed", "Failed", "Not applicable", "Inferred", "No source"
    );
    for (name, [passed, failed, declared, inferred, lacking]) in sets.into_iter().chain([("Total", total)]) {
        println!("{name:<44}{passed:>8}{failed:>8}{declared:>16}{inferred:>10}{lacking:>11}");
    }
    println!();
    for (reason, count) in reasons {
        println!("{count:>6} not applicable: {reason}");
    }
    let [passed, failed, _, inferred, lacking] = total;
    let share = |of: usize| format!("{:.2}%", (passed * 10_000 / of.max(1)) as f64 / 100.0);
    let (engine, declared) = (options.engine.name(), passed + failed + inferred + lacking);
    println!("\n{passed} of {declared} cases pass that apply by their declarations ({}, {engine}).", share(declared));
    if inferred > 0 {
        println!(
            "{inferred} of them are not run: from a schema in their environment, the runner infers that they need \
             schema awareness. Without them, {} pass.",
            share(passed + failed + lacking)
        );
    }
    if lacking > 0 {
        let rest = share(declared - lacking);
        println!(
            "{lacking} of them fail for want of a document that this copy of the suite lacks. Without them, {rest} pass."
        );
    }
    println!("{new_failures} failures are new.");

    if let Some(allowance) = known.allowance {
        println!("This copy has more cases than the list of known failures was made from, so {allowance} may be.");
        return Ok(new_failures <= allowance);
    }
    if options.prune && !mended.is_empty() {
        known.remove(&mended)?;
    } else if !mended.is_empty() {
        println!("These no longer fail; take them off the known failures with --prune: {}", mended.join(" "));
        return Ok(false);
    }
    Ok(new_failures == 0)
}

fn print_failure(case: &Case, fault: &str, is_known: bool, verbose: bool) {
    let label = if is_known { "KNOWN" } else { "FAIL" };
    println!("{label} {} {}: {}", case.set, case.name, one_line(fault, if verbose { 600 } else { 200 }));
    for step in case.steps.iter().filter(|_| verbose) {
        println!("    {}", one_line(step, 800));
    }
}

fn one_line(text: &str, limit: usize) -> String {
    let line = xdm::chars::collapse(text);
    line.char_indices().nth(limit).map_or(line.clone(), |(end, _)| format!("{}…", &line[..end]))
}
