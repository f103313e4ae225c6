//! Runs a W3C test suite. The cases are read and judged here; a driver process runs the queries.

mod assertion;
mod canonical;
mod catalog;
mod dependency;
mod driver;
mod environment;
mod known;
mod native;
mod report;
mod xqftts;
mod xslt;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering};

use catalog::Case;
use driver::{Driver, Engine};
use known::KnownFailures;
use report::Outcome;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

const USAGE: &str = "Usage: conformance [OPTION...] [FILTER...]

A filter names a test set or a case, and may end in *.

  --package     Run the built npm package in Node, not the native engine
  --suite NAME  A set of the public test data (qt3 by default), or the path of a suite
  --verbose     Show the query of each failure, and the known failures too
  --summary     Show only the counts
  --prune       Take the cases that now pass off the list of known failures";

#[derive(Default)]
struct Options {
    engine: Engine,
    suite: Option<String>,
    verbose: bool,
    summary: bool,
    prune: bool,
    filters: Vec<String>,
}

fn main() -> ExitCode {
    match run() {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::from(2)
        }
    }
}

fn run() -> Result<bool> {
    let mut options = Options::default();
    let mut arguments = std::env::args().skip(1);
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "--serve" => return native::serve(arguments.next().ok_or(USAGE)?.into()).map(|()| true),
            "--package" => options.engine = Engine::Package,
            "--suite" => options.suite = Some(arguments.next().ok_or(USAGE)?),
            "--verbose" | "-v" => options.verbose = true,
            "--summary" => options.summary = true,
            "--prune" => options.prune = true,
            _ if argument.starts_with('-') => return Err(USAGE.into()),
            _ => options.filters.push(argument),
        }
    }
    let suite = options.suite.as_deref().unwrap_or("qt3");
    let Some(root) = find_suite(suite)? else { return Ok(true) };
    let name = suite_name(&root);
    let root = root.canonicalize()?;
    let mut cases = if root.join(xqftts::CATALOG).exists() {
        xqftts::read(&root)?
    } else if xslt::is_suite(&root) {
        xslt::read(&root)?
    } else {
        // Upstream, the Update suite shares its catalog with that of XQuery 4.0.
        catalog::read(&root, if name == "xquts" { "upd/" } else { "" }, if name == "qt4" { "4.0" } else { "3.1" })?
    };
    let known = KnownFailures::read(&name, cases.len(), options.engine)?;
    cases.retain(|case| options.filters.is_empty() || options.filters.iter().any(|filter| case.matches(filter)));
    if cases.is_empty() {
        return Err("No test set or case matches.".into());
    }
    let outcomes = run_all(&cases, options.engine, &root)?;
    report::print(&cases, &outcomes, &known, &options)
}

fn home() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// `None` if it is one of the project's suites, and may be skipped.
fn find_suite(name: &str) -> Result<Option<PathBuf>> {
    let is_suite = |root: &PathBuf| ["catalog.xml", xqftts::CATALOG].iter().any(|file| root.join(file).exists());
    if let Some(root) = [name.into(), public_data::folder(name)].into_iter().find(is_suite) {
        return Ok(Some(root));
    }
    if KnownFailures::path(name).exists() && public_data::find(name)?.is_none() {
        return Ok(None);
    }
    Err(format!("There is no suite {name}, nor one in {}.", public_data::folder(name).display()).into())
}

/// The name of its folder, which may be that of a clone.
fn suite_name(root: &Path) -> String {
    let folder = root.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    if matches!(&*folder, "qt3tests" | "qt4tests") { folder[..3].to_owned() } else { folder }
}

/// Gives the outcomes in the order of the cases.
fn run_all(cases: &[Case], engine: Engine, root: &Path) -> Result<Vec<Outcome>> {
    let next = AtomicUsize::new(0);
    let work = || -> Result<Vec<(usize, Outcome)>> {
        let (mut driver, mut outcomes) = (Driver::new(engine, root), Vec::new());
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(case) = cases.get(index) else { return Ok(outcomes) };
            outcomes.push((index, run_case(case, &mut driver, root)?));
        }
    };
    let threads = std::thread::available_parallelism().map_or(1, |count| count.get().min(4));
    let mut outcomes = Vec::new();
    std::thread::scope(|scope| -> Result<()> {
        for worker in (0..threads).map(|_| scope.spawn(work)).collect::<Vec<_>>() {
            outcomes.extend(worker.join().map_err(|_| "A worker of the runner panicked.")??);
        }
        Ok(())
    })?;
    outcomes.sort_by_key(|(index, _)| *index);
    Ok(outcomes.into_iter().map(|(_, outcome)| outcome).collect())
}

fn run_case(case: &Case, driver: &mut Driver, root: &Path) -> Result<Outcome> {
    if let Some(exemption) = &case.not_applicable {
        return Ok(Outcome::NotApplicable(exemption.clone()));
    }
    if let Some(fault) = &case.unreadable {
        return Ok(Outcome::Failed(format!("the case cannot be read: {fault}")));
    }
    let verdict = driver.run(&case.request())?.and_then(|reply| case.expected.judge(&reply));
    let is_missing =
        |resource: &serde_json::Value| resource["file"].as_str().is_some_and(|file| !root.join(file).exists());
    Ok(match verdict {
        Ok(()) => Outcome::Passed,
        Err(fault) if fault.contains("[FODC0002]") && case.environment.resources.iter().any(is_missing) => {
            Outcome::LacksSource
        }
        Err(fault) => Outcome::Failed(fault),
    })
}
