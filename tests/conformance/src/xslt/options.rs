//! The options of `fn:transform` that a case asks for.

use roxmltree::Node;

use super::embedded;
use crate::Result;
use crate::catalog::{Origin, attribute, children, parse};
use crate::environment::{Environment, string_literal};

const XSL: &str = "http://www.w3.org/1999/XSL/Transform";

#[derive(Default)]
pub struct Options {
    /// The expression for `$source`, or nothing.
    pub source: String,
    /// `'key': value`
    pub entries: Vec<String>,
    /// The key of the principal result.
    pub output_uri: String,
    pub is_raw: bool,
    pub is_serialized: bool,
    /// The variable that assertions know the result by.
    pub variable: String,
}

fn name(element: Node) -> Result<String> {
    let lexical = attribute(element, "name")?;
    let (uri, local) = match (lexical.strip_prefix("Q{").and_then(|rest| rest.split_once('}')), lexical.split_once(':'))
    {
        _ if lexical == "#unnamed" => (XSL, "unnamed"),
        (Some(braced), _) => braced,
        (_, Some(("xsl", local))) => (XSL, local),
        (_, Some((prefix, local))) => {
            (element.lookup_namespace_uri(Some(prefix)).ok_or("A prefix is not declared.")?, local)
        }
        _ => ("", lexical),
    };
    Ok(format!("QName({}, {})", string_literal(uri), string_literal(local)))
}

fn value(param: Node) -> Result<String> {
    let select = attribute(param, "select")?;
    let is_atomic = |ty: &&str| ty.starts_with("xs:") && ty.ends_with(char::is_alphabetic);
    let converted = param.attribute("as").filter(is_atomic).map(|ty| format!("({select}) cast as {ty}"));
    Ok(embedded(param, converted.as_deref().unwrap_or(select), "()"))
}

fn bindings<'a, 'i: 'a>(params: impl Iterator<Item = Node<'a, 'i>>) -> Result<String> {
    let entries = params.map(|param| Ok(format!("{}: {}", name(param)?, value(param)?)));
    Ok(format!("map {{ {} }}", entries.collect::<Result<Vec<_>>>()?.join(", ")))
}

fn is_set(element: Node, name: &str) -> bool {
    matches!(element.attribute(name), Some("yes" | "true" | "1"))
}

fn document(source: Node, origin: Origin) -> Result<String> {
    let document = match (children(source, "content").next(), source.attribute("file")) {
        (Some(content), _) => format!("parse-xml({})", string_literal(origin.text(content)?.trim_start())),
        (_, Some(file)) => format!("doc({})", string_literal(&origin.uri(source.attribute("uri").unwrap_or(file)))),
        _ => "()".to_owned(),
    };
    let document = format!("(# db:dtd true #) {{ {document} }}");
    Ok(source
        .attribute("select")
        .map_or(document.clone(), |select| embedded(source, select, &format!("({document}) ! map {{ '': . }}"))))
}

/// The catalog often leaves out the name and the version, or has others than the package.
fn package(entry: Node, origin: Origin) -> Option<String> {
    let text = origin.text(entry).ok()?;
    let document = parse(&text).ok();
    let own = |name| document.as_ref()?.root_element().attribute(name);
    let name = string_literal(own("name").or(entry.attribute("uri"))?);
    let version = own("package-version").or(entry.attribute("package-version"));
    let version = version.map(|it| format!(", 'version': {}", string_literal(it))).unwrap_or_default();
    Some(format!(
        "map {{ 'name': {name}, 'location': {}{version} }}",
        string_literal(&origin.uri(entry.attribute("file")?))
    ))
}

impl Options {
    fn add(&mut self, key: &str, value: impl AsRef<str>) {
        self.entries.push(format!("'{key}': {}", value.as_ref()));
    }

    pub fn read(test: Node, environment: Option<Node>, origin: Origin, resources: &mut Environment) -> Result<Options> {
        let mut options = Options::default();
        let all = |kind| children(test, kind).chain(environment.into_iter().flat_map(move |it| children(it, kind)));
        for part in environment
            .iter()
            .flat_map(Node::children)
            .filter(|part| part.has_attribute("file") || part.has_tag_name("collection"))
        {
            if ["source", "resource", "collection"].contains(&part.tag_name().name()) {
                resources.add_files(part, origin)?;
            }
        }
        let source = all("source").find(|source| source.attribute("role") == Some("."));
        let principal = all("stylesheet").chain(all("package")).find(|it| it.attribute("role") != Some("secondary"));
        match (principal, source) {
            (Some(module), _) => {
                options.add("stylesheet-location", string_literal(&origin.uri(attribute(module, "file")?)))
            }
            (None, Some(source)) => options.add("stylesheet-node", associated(&document(source, origin)?)),
            _ => return Err("It has no stylesheet.".into()),
        }
        let packages = Vec::from_iter(all("package").filter_map(|it| package(it, origin))).join(", ");
        options.add(
            "vendor-options",
            format!("map {{ xs:QName('xslt:report'): true(), xs:QName('xslt:packages'): ({packages}) }}"),
        );
        options.add("static-params", bindings(all("param").filter(|param| is_set(*param, "static")))?);
        options.add("stylesheet-params", bindings(all("param").filter(|param| !is_set(*param, "static")))?);
        let dependencies = test.parent().into_iter().flat_map(|case| case.descendants());
        let skips_assertions = dependencies
            .into_iter()
            .any(|it| it.has_tag_name("enable_assertions") && it.attribute("satisfied") == Some("false"));
        options.add("enable-assertions", format!("{}()", !skips_assertions));
        options.read_entry(test, source.map(|source| document(source, origin)).transpose()?)?;
        options.read_output(all("output").next(), origin);
        Ok(options)
    }

    fn read_entry(&mut self, test: Node, source: Option<String>) -> Result<()> {
        let entry = test.children().find(|child| child.tag_name().name().starts_with("initial-"));
        let selection = entry.and_then(|entry| Some(embedded(entry, entry.attribute("select")?, "()")));
        if let Some(source) = &source {
            self.source.clone_from(source);
            self.add("global-context-item", "$source");
        }
        match selection {
            Some(selection) => self.add("initial-match-selection", selection),
            None if source.is_some() => self.add("initial-match-selection", "$source"),
            None => {}
        }
        let Some(entry) = entry else { return Ok(()) };
        if entry.attribute("name") != Some("#default") {
            self.add(entry.tag_name().name(), name(entry)?);
        }
        if entry.has_tag_name("initial-function") {
            let arguments = children(entry, "param").map(value).collect::<Result<Vec<_>>>()?;
            self.add("function-params", format!("[{}]", arguments.join(", ")));
        } else {
            self.add("template-params", bindings(children(entry, "param").filter(|param| !is_set(*param, "tunnel")))?);
            self.add("tunnel-params", bindings(children(entry, "param").filter(|param| is_set(*param, "tunnel")))?);
        }
        Ok(())
    }

    fn read_output(&mut self, output: Option<Node>, origin: Origin) {
        let setting = |name| output.and_then(|output| output.attribute(name));
        (self.is_raw, self.is_serialized) = (setting("tree") == Some("no"), setting("serialize") == Some("yes"));
        setting("result-var").unwrap_or("result").clone_into(&mut self.variable);
        if setting("file") == Some("#absent") {
            return "output".clone_into(&mut self.output_uri);
        }
        self.output_uri =
            origin.uri(setting("file").filter(|file| !file.is_empty()).unwrap_or("results/principal.out"));
        self.add("base-output-uri", string_literal(&self.output_uri));
    }
}

/// The stylesheet that a document names in an `xml-stylesheet` instruction.
fn associated(document: &str) -> String {
    format!(
        r#"({document}) ! (let $href := replace(processing-instruction(xml-stylesheet)[contains(., 'xsl')][1], '.*href=["'']([^"'']*).*', '$1', 's')
        return if (starts-with($href, '#')) then descendant::*[(@id, @xml:id) = substring($href, 2)] else doc(resolve-uri($href, base-uri())))"#
    )
}
