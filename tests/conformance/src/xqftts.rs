//! Reads the catalog of the XQuery Full Text Test Suite, which is older than the QT3 format.

use std::collections::HashMap;
use std::path::Path;

use roxmltree::Node;
use serde_json::json;

use crate::Result;
use crate::assertion::Assertion;
use crate::catalog::{Case, SUITE_URI, attribute, children, parse, read_text};
use crate::dependency::Exemption;
use crate::environment::{Environment, string_literal};

pub const CATALOG: &str = "XQFTTSCatalog.xml";

pub fn read(root: &Path) -> Result<Vec<Case>> {
    let text = read_text(&root.join(CATALOG))?;
    let catalog = parse(&text)?;
    let sources =
        HashMap::from_iter(catalog.descendants().filter_map(|source| Some((source.attribute("ID")?, source))));
    let cases = catalog.descendants().filter(|element| element.tag_name().name() == "test-case");
    cases.map(|case| read_case(case, &sources, root)).collect()
}

fn read_case(case: Node, sources: &HashMap<&str, Node>, root: &Path) -> Result<Case> {
    let mut outputs = children(case, "output-file").peekable();
    let needs_inspection = outputs.peek().is_some() && outputs.all(|it| it.attribute("compare") == Some("Inspect"));
    let exemption = needs_inspection
        .then(|| Exemption::Declared("the result is implementation-dependent, and a person must judge it".to_owned()));
    let blank = Case::blank(attribute(case.parent().unwrap_or(case), "name")?, attribute(case, "name")?, exemption);
    Ok(blank.filled(|blank| fill(blank, case, sources, root)))
}

fn fill(blank: &mut Case, case: Node, sources: &HashMap<&str, Node>, root: &Path) -> Result<()> {
    let (folder, mut environment, mut accepted) = (attribute(case, "FilePath")?, Environment::default(), Vec::new());
    for part in case.children().filter(Node::is_element) {
        let content = part.text().unwrap_or_default().trim();
        let source = || sources.get(content).copied().ok_or(format!("There is no source {content}."));
        match part.tag_name().name() {
            "input-file" | "contextItem" => {
                let uri = format!("{SUITE_URI}{}", attribute(source()?, "FileName")?);
                environment
                    .bind(part.attribute("variable").unwrap_or_default(), &format!("doc({})", string_literal(&uri)));
            }
            "aux-URI" if part.attribute("role") != Some("stemming-dictionary") => {
                let (uri, file) = (attribute(source()?, "uri")?, attribute(source()?, "FileName")?);
                environment.resources.push(json!({ "uri": uri, "file": file }));
            }
            "expected-error" => accepted.push(Assertion::Error(content.to_owned())),
            "output-file" if part.attribute("compare") == Some("Ignore") => {
                accepted.push(Assertion::Holds { description: "any result".into(), probe: "'true'".into() });
            }
            "output-file" => {
                let expected = read_text(&root.join("ExpectedTestResults").join(folder).join(content))?;
                accepted.push(Assertion::Xml { expected: expected.trim().to_owned(), ignore_prefixes: false });
            }
            _ => {}
        }
    }
    let query = attribute(children(case, "query").next().ok_or("A case has no query.")?, "name")?;
    let file = format!("Queries/XQuery/{folder}{query}.xq");
    (blank.steps, blank.base_uri) = (vec![read_text(&root.join(&file))?], format!("{SUITE_URI}{file}"));
    (blank.expected, blank.environment) = (Assertion::AnyOf(accepted), environment);
    Ok(())
}
