//! `TEST`: runs the test functions of XQuery modules, and reports in the format of JUnit.

use std::rc::Rc;

use engine::element::Element;
use engine::environment::{Located, file_uri};
use engine::evaluation::Evaluation;
use engine::repo::MODULE_SUFFIXES;
use formats::{SerializationParams, Serializer};
use modules::unit::{Difference, Failure, LastFailure};
use query::value::Function;
use query::{CompileOptions, Inputs, Item, Query, Sequence};
use xdm::{Error, NodeKind, QName, Result, Symbol, bail, ns};

use crate::{Arguments, Shell};

#[derive(Default)]
struct Counts {
    tests: u32,
    failures: u32,
    errors: u32,
    skipped: u32,
}

/// How a call ended, if not well.
type Fault = (Error, Option<Failure>);

/// If a test does not pass the command fails, with the report as the error's value.
pub fn test(shell: &mut Shell, arguments: &Arguments) -> Result<()> {
    let Some(Located::Files(_, files)) = shell.env.locate(shell.reference(arguments.get("path")))? else {
        bail!("FODC0002", "There is no file or folder '{}'.", arguments.get("path"))
    };
    let ignored: Vec<_> = files.iter().filter_map(|file| file.path.strip_suffix(".ignore")).collect();
    let is_module = |path: &str| {
        MODULE_SUFFIXES.iter().any(|suffix| path.ends_with(suffix)) && !ignored.iter().any(|it| path.starts_with(it))
    };
    let (start, mut total, mut suites) = (clock(shell)?, Counts::default(), Vec::new());
    for file in files.iter().filter(|file| !file.is_directory() && (files.len() == 1 || is_module(&file.path))) {
        let (start, uri, mut counts) = (clock(shell)?, file_uri(&file.path), Counts::default());
        let cases = suite(shell, &uri, &mut counts)?;
        let Counts { tests, failures, errors, skipped } = counts;
        let element =
            Element::new("testsuite").with("name", &uri).with("time", since(shell, start)?).with("tests", tests);
        suites.push(element.with("failures", failures).with("errors", errors).with("skipped", skipped).children(cases));
        (total.tests, total.failures) = (total.tests + tests, total.failures + failures);
        (total.errors, total.skipped) = (total.errors + errors, total.skipped + skipped);
    }
    let mut params = SerializationParams::default();
    params.set("indent", "yes")?;
    let mut serializer = Serializer::new(&params, None)?;
    Element::new("testsuites").with("time", since(shell, start)?).children(suites).write(&mut serializer)?;
    let (report, Counts { tests, failures, errors, skipped }) =
        (serializer.finish().trim_end().to_owned() + "\n", total);
    if failures + errors == 0 {
        return shell.print(&report);
    }
    let message = format!("Result: {tests} tests, {failures} failures, {errors} errors, {skipped} skipped.\n{report}");
    Err(Error::new("unit:fail", message).with_value(Rc::new(Sequence::from(report))))
}

/// Microseconds.
fn clock(shell: &Shell) -> Result<i64> {
    Ok(shell.env.link().clock())
}

fn since(shell: &Shell, start: i64) -> Result<String> {
    Ok(format!("PT{}S", xdm::Atomic::Double(((clock(shell)? - start).max(0) / 1000) as f64 / 1000.0)))
}

/// The values of `%unit:name`, if the function has it.
fn annotation(function: &Function, name: &str) -> Option<Vec<String>> {
    let found = function.annotations().iter().find(|it| it.name == QName::predeclared(&format!("unit:{name}")))?;
    Some(found.values.iter().map(ToString::to_string).collect())
}

fn caught<T>(result: Result<T>) -> Result<Result<T>> {
    match result {
        Err(error) if !error.is_catchable() => Err(error),
        other => Ok(other),
    }
}

struct Suite {
    query: Rc<Query>,
    functions: Vec<Function>,
}

fn load(shell: &mut Shell, uri: &str) -> Result<Suite> {
    let options = CompileOptions { base_uri: Some(uri.into()), ..shell.env.compile_options() };
    let query = query::compile(&shell.read_text(uri)?, &options, &shell.library, &*shell.env)?;
    let functions =
        Evaluation::start(&shell.env, &shell.library, &query, Inputs::default())?.instance().own_functions();
    for test in functions.iter().filter(|function| annotation(function, "test").is_some()) {
        if test.arity() > 0 {
            bail!("unit:no-args", "The test {test} must have no parameters.");
        }
        if test.annotations().iter().any(|annotation| annotation.name.is(ns::XQUERY, "private")) {
            bail!("unit:private", "The test {test} must not be private.");
        }
    }
    Ok(Suite { query, functions })
}

impl Suite {
    /// Each call is a query of its own, which sees the updates of those before it.
    fn call(&self, shell: &mut Shell, index: usize) -> Result<Option<Fault>> {
        shell.advance();
        let evaluation = Evaluation::start(&shell.env, &shell.library, &self.query, Inputs::default())?;
        let work = || {
            evaluation.instance().own_functions()[index].call_updating(evaluation.run(), Vec::new())?;
            match evaluation.run().updates().is_empty() {
                true => Ok(()),
                false => shell.writer()?.atomically(|| evaluation.finish(&mut |_| Ok(()))),
            }
        };
        Ok(caught(work())?.err().map(|error| (error, evaluation.run().state::<LastFailure>().0.take())))
    }

    /// Calls the functions with an annotation, unless that names another test. Gives the first fault.
    fn call_all(&self, shell: &mut Shell, name: &str, test: Option<QName>) -> Result<Option<Fault>> {
        for (index, function) in self.functions.iter().enumerate() {
            let applies = |values: Vec<String>| values.first().is_none_or(|named| self.name(named) == test);
            if annotation(function, name).is_some_and(applies)
                && let Some(fault) = self.call(shell, index)?
            {
                return Ok(Some(fault));
            }
        }
        Ok(None)
    }

    fn name(&self, lexical: &str) -> Option<QName> {
        self.query.modules()[0].scope.resolve_name(lexical, Symbol::EMPTY).ok()
    }

    fn case(&self, shell: &mut Shell, index: usize, values: &[String], counts: &mut Counts) -> Result<Option<Element>> {
        let name = self.functions[index].name();
        let mut fault = self.call_all(shell, "before", name)?;
        if fault.is_none() {
            fault = self.call(shell, index)?;
        }
        let cleanup = self.call_all(shell, "after", name)?;
        let expected = if let [key, code] = values { Some(code).filter(|_| key == "expected") } else { None };
        let is_expected =
            |error: &Error| expected.is_some_and(|code| *code == error.code() || self.name(code) == Some(error.name()));
        Ok(match (fault, expected) {
            (Some((error, _)), _) if is_expected(&error) => cleanup.map(|it| described(it, counts)).transpose()?,
            (None, Some(code)) => {
                counts.failures += 1;
                Some(Element::new("failure").children([Element::new("expected").text(code)]))
            }
            (fault, _) => fault.or(cleanup).map(|fault| described(fault, counts)).transpose()?,
        })
    }
}

fn suite(shell: &mut Shell, uri: &str, counts: &mut Counts) -> Result<Vec<Element>> {
    let initial = |fault, counts: &mut Counts| Ok(Element::new("testinit").children([described(fault, counts)?]));
    shell.advance();
    let suite = match caught(load(shell, uri))? {
        Ok(suite) => suite,
        Err(error) => return Ok(vec![initial((error, None), counts)?]),
    };
    if let Some(fault) = suite.call_all(shell, "before-module", None)? {
        return Ok(vec![initial(fault, counts)?]);
    }
    let mut cases = Vec::new();
    for (index, function) in suite.functions.iter().enumerate() {
        let Some(values) = annotation(function, "test") else { continue };
        let (start, name) = (clock(shell)?, function.name().map(QName::local).unwrap_or_default());
        let case = Element::new("testcase").with("name", name);
        counts.tests += 1;
        let case = match annotation(function, "ignore") {
            Some(reason) => {
                counts.skipped += 1;
                case.with("skipped", reason.concat())
            }
            None => case.children(suite.case(shell, index, &values, counts)?),
        };
        cases.push(case.with("time", since(shell, start)?));
    }
    cases.extend(suite.call_all(shell, "after-module", None)?.map(|fault| initial(fault, counts)).transpose()?);
    Ok(cases)
}

fn described((error, failure): Fault, counts: &mut Counts) -> Result<Element> {
    let is_failure = error.code() == "unit:fail";
    *if is_failure { &mut counts.failures } else { &mut counts.errors } += 1;
    let mut element = Element::new(if is_failure { "failure" } else { "error" });
    if let Some(at) = error.location() {
        element = element.with("line", at.line).with("column", at.column);
    }
    let Some(Failure { info, difference }) = failure.filter(|_| is_failure) else {
        return Ok(element.with("type", error.code()).children([Element::new("info").text(error.message())]));
    };
    if let Some(Difference { position, returned, expected }) = difference {
        for (name, item) in [("returned", returned), ("expected", expected)] {
            let side = |item: Item| {
                let ty = query::types::ItemType::of(&item);
                holding(Element::new(name).with("item", position).with("type", ty), &item)
            };
            element = element.children([item.map_or_else(|| Ok(Element::new(name)), side)?]);
        }
    }
    let info = holding(Element::new("info"), &info.unwrap_or_else(|| error.message().into()))?;
    Ok(element.children([info]))
}

fn holding(element: Element, item: &Item) -> Result<Element> {
    Ok(match item {
        Item::Node(node) if node.is(NodeKind::Element) => element.copy(node.clone()),
        Item::Atomic(value) => element.text(&value.text()),
        other => element.text(&query::serialize::adaptive(other)?),
    })
}
