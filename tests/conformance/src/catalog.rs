//! Reads a catalog and its test sets.

use std::collections::HashMap;
use std::path::Path;

use roxmltree::{Document, Node};
use serde_json::{Value, json};

use crate::assertion::Assertion;
use crate::dependency::Exemption;
use crate::environment::Environment;
use crate::{Result, dependency};

/// Queries and drivers know a suite's files by URIs under this one, wherever the suite lies.
pub const SUITE_URI: &str = "file:///suite/";

pub struct Case {
    pub set: String,
    pub name: String,
    pub not_applicable: Option<Exemption>,
    /// What keeps the runner from reading it, such as a missing file. That costs this case, and not the run.
    pub unreadable: Option<String>,
    /// All but the last change the mutable sources.
    pub steps: Vec<String>,
    pub expected: Assertion,
    pub environment: Environment,
    pub modules: Vec<Value>,
    pub base_uri: String,
    /// The version of XQuery that it is run as.
    pub version: &'static str,
}

/// A catalog or test-set file, against which the paths in it resolve.
#[derive(Clone, Copy)]
pub struct Origin<'a> {
    pub root: &'a Path,
    pub file: &'a str,
}

impl Origin<'_> {
    /// The path of `relative` from the suite's root.
    pub fn path(self, relative: &str) -> String {
        let mut segments: Vec<&str> = self.file.split('/').collect();
        segments.pop();
        for segment in relative.split('/') {
            match segment {
                "." => {}
                ".." => drop(segments.pop()),
                _ => segments.push(segment),
            }
        }
        segments.join("/")
    }

    pub fn uri(self, reference: &str) -> String {
        let is_absolute = reference.is_empty() || reference.contains(':');
        if is_absolute { reference.to_owned() } else { format!("{SUITE_URI}{}", self.path(reference)) }
    }

    /// The content of an element, or of the file that it names.
    pub fn text(self, element: Node) -> Result<String> {
        match element.attribute("file") {
            Some(file) => read_text(&self.root.join(self.path(file))),
            None => Ok(element.children().filter(Node::is_text).filter_map(|text| text.text()).collect()),
        }
    }
}

pub fn read_text(path: &Path) -> Result<String> {
    let bytes = std::fs::read(path).map_err(|error| format!("{}: {error}", path.display()))?;
    // What is not UTF-8 in these suites is Latin-1.
    Ok(String::from_utf8(bytes).unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect()))
}

pub fn children<'a, 'i>(parent: Node<'a, 'i>, name: &'static str) -> impl Iterator<Item = Node<'a, 'i>> {
    parent.children().filter(move |child| child.tag_name().name() == name)
}

pub fn attribute<'a>(element: Node<'a, '_>, name: &str) -> Result<&'a str> {
    Ok(element.attribute(name).ok_or_else(|| format!("<{}> lacks '{name}'.", element.tag_name().name()))?)
}

type Environments = HashMap<String, Environment>;

/// Allows a DTD, which some of these files have.
pub fn parse(text: &str) -> Result<Document<'_>> {
    Ok(Document::parse_with_options(text, roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() })?)
}

/// The cases of the test sets whose files lie in `folder`.
pub fn read(root: &Path, folder: &str, version: &'static str) -> Result<Vec<Case>> {
    let text = read_text(&root.join("catalog.xml"))?;
    let catalog = parse(&text)?;
    let shared = named_environments(catalog.root_element(), Origin { root, file: "catalog.xml" })?;
    let mut cases = Vec::new();
    for entry in children(catalog.root_element(), "test-set") {
        let origin = Origin { root, file: attribute(entry, "file")? };
        if !origin.file.starts_with(folder) {
            continue;
        }
        read_set(attribute(entry, "name")?, origin, &shared, version, &mut cases)
            .map_err(|e| format!("{}: {e}", origin.file))?;
    }
    Ok(cases)
}

fn named_environments(parent: Node, origin: Origin) -> Result<Environments> {
    children(parent, "environment")
        .map(|element| Ok((attribute(element, "name")?.to_owned(), Environment::read(element, origin)?)))
        .collect()
}

fn read_set(
    name: &str,
    origin: Origin,
    shared: &Environments,
    version: &'static str,
    cases: &mut Vec<Case>,
) -> Result<()> {
    let text = read_text(&origin.root.join(origin.file))?;
    let document = parse(&text)?;
    let set = document.root_element();
    let (local, set_dependencies) = (named_environments(set, origin)?, Vec::from_iter(children(set, "dependency")));
    for case in children(set, "test-case") {
        let exemption = dependency::exemption(&set_dependencies, case, version);
        let blank = Case { version, ..Case::blank(name, attribute(case, "name")?, exemption) };
        cases.push(blank.filled(|blank| fill(blank, case, origin, [&local, shared])));
    }
    Ok(())
}

fn fill(case: &mut Case, element: Node, origin: Origin, environments: [&Environments; 2]) -> Result<()> {
    if let Some(environment) = children(element, "environment").next() {
        let named = |name| environments.iter().find_map(|known| known.get(name));
        case.environment = match environment.attribute("ref") {
            Some(name) => named(name).ok_or(format!("No environment {name}."))?.clone(),
            None => Environment::read(environment, origin)?,
        };
    }
    for module in children(element, "module") {
        let (namespace, file) = (attribute(module, "uri")?, origin.path(attribute(module, "file")?));
        case.modules.push(json!({ "namespace": namespace, "location": module.attribute("location"), "file": file }));
    }
    case.steps = children(element, "test").map(|test| origin.text(test)).collect::<Result<_>>()?;
    let result = children(element, "result").find_map(|result| result.first_element_child());
    case.expected = Assertion::read(result.ok_or("It has no result.")?, origin)?;
    let query_file = children(element, "test").find_map(|test| test.attribute("file"));
    case.base_uri = query_file.map_or_else(|| format!("{SUITE_URI}{}", origin.file), |file| origin.uri(file));
    Ok(())
}

impl Case {
    pub fn blank(set: &str, name: &str, not_applicable: Option<Exemption>) -> Case {
        Case {
            set: set.to_owned(),
            name: name.to_owned(),
            not_applicable,
            unreadable: None,
            steps: Vec::new(),
            expected: Assertion::AnyOf(Vec::new()),
            environment: Environment::default(),
            modules: Vec::new(),
            base_uri: String::new(),
            version: "3.1",
        }
    }

    pub fn filled(mut self, fill: impl FnOnce(&mut Case) -> Result<()>) -> Case {
        self.unreadable = fill(&mut self).err().map(|error| error.to_string());
        self
    }

    pub fn matches(&self, filter: &str) -> bool {
        [&self.set, &self.name].into_iter().any(|name| match filter.strip_suffix('*') {
            Some(prefix) => name.starts_with(prefix),
            None => name == filter,
        })
    }

    /// What a driver needs to run the case. `driver.rs` describes the fields.
    pub fn request(&self) -> Value {
        let environment = &self.environment;
        let customize = |query: &String| environment.customize(query);
        let base_uri = environment.base_uri.as_ref().unwrap_or(&self.base_uri);
        let mut probes = Vec::new();
        self.expected.probes(&mut probes);
        let probes = probes.iter().map(|probe| json!({ "id": probe, "query": customize(probe) }));
        json!({
            "steps": Vec::from_iter(self.steps.iter().map(customize)),
            "baseUri": (base_uri != "#UNDEFINED").then_some(base_uri),
            "version": self.version,
            "bindings": environment.bindings,
            "mutable": environment.mutable,
            "resources": environment.resources,
            "collections": environment.collections,
            "modules": self.modules,
            "probes": Vec::from_iter(probes),
            "serialize": self.expected.needs_serialization().then(|| json!({ "method": "xml" })),
        })
    }
}
