//! Reads the XSLT 3.0 suite. Each case becomes a query that calls `fn:transform`, so both drivers run it as it is.

mod dependency;
mod expectation;
mod options;

use std::path::Path;

use roxmltree::Node;

use self::expectation::Expectation;
use self::options::Options;
use crate::Result;
use crate::catalog::{Case, Origin, SUITE_URI, attribute, children, parse, read_text};
use crate::environment::string_literal;

const NAMESPACE: &str = "http://www.w3.org/2012/10/xslt-test-catalog";

pub fn is_suite(root: &Path) -> bool {
    read_text(&root.join("catalog.xml")).is_ok_and(|catalog| catalog.contains(NAMESPACE))
}

pub fn read(root: &Path) -> Result<Vec<Case>> {
    let (text, mut cases) = (read_text(&root.join("catalog.xml"))?, Vec::new());
    for entry in children(parse(&text)?.root_element(), "test-set") {
        let (name, file) = (attribute(entry, "name")?, attribute(entry, "file")?);
        // Our copy lacks the sets for streaming.
        if !root.join(file).exists() {
            continue;
        }
        let text = read_text(&root.join(file))?;
        let document = parse(&text).map_err(|error| format!("{file}: {error}"))?;
        for case in children(document.root_element(), "test-case") {
            let environment = environment_of(case);
            let blank = Case::blank(name, attribute(case, "name")?, dependency::exemption(case, environment));
            cases.push(blank.filled(|blank| fill(blank, case, environment, Origin { root, file })));
        }
    }
    Ok(cases)
}

fn environment_of<'a, 'i>(case: Node<'a, 'i>) -> Option<Node<'a, 'i>> {
    let own = children(case, "environment").next()?;
    let Some(name) = own.attribute("ref") else { return Some(own) };
    children(case.parent()?, "environment").find(|named| named.attribute("name") == Some(name))
}

/// An XPath expression of the catalog as XQuery, with the prefixes of its element spelt out in a prolog.
fn embedded(element: Node, text: &str, bindings: &str) -> String {
    let prefixes = element.namespaces().filter_map(|it| Some((it.name().filter(|name| *name != "xml")?, it.uri())));
    let prolog = String::from_iter(
        prefixes.map(|(prefix, uri)| format!("declare namespace {prefix} = {};", string_literal(uri))),
    );
    let query = string_literal(&(prolog + &text.replace('&', "&amp;").replace('\r', "&#13;")));
    format!("xquery:eval({query}, {bindings}, map {{ 'base-uri': static-base-uri() }})")
}

/// The query gives the results as trees, the results as text, and a short form of the principal one for messages.
fn fill(case: &mut Case, element: Node, environment: Option<Node>, origin: Origin) -> Result<()> {
    let test = children(element, "test").next().ok_or("It has no test.")?;
    let options = Options::read(test, environment, origin, &mut case.environment)?;
    let result = children(element, "result").find_map(|result| result.first_element_child());
    let mut expectation = Expectation::new(&options, origin);
    case.expected = expectation.principal(result.ok_or("It has no result.")?)?;
    let is_serialized = expectation.needs_text || options.is_serialized && !expectation.needs_trees;
    let run = |is_run: bool, format: &str| match is_run {
        true => format!("transform(map:put($options, 'delivery-format', '{format}'))"),
        false => "map {}".to_owned(),
    };
    let trees = run(expectation.needs_trees || !is_serialized, if options.is_raw { "raw" } else { "document" });
    case.steps = vec![format!(
        "let $source := ({})\nlet $options := map {{ {} }}\nlet $results := ({trees}, {})\nreturn ($results, \
         try {{ serialize($results?({}), map {{ 'method': 'adaptive' }}) }} catch * {{ $err:description }})",
        options.source,
        options.entries.join(", "),
        run(is_serialized, "serialized"),
        string_literal(&options.output_uri),
    )];
    case.base_uri = format!("{SUITE_URI}{}", origin.file);
    Ok(())
}
