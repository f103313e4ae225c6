//! Outlines as XML, in BaseX's own form and in xqDoc's.

use query::Sequence;
use query::ir::Annotation;
use query::types::{Occurrence, SequenceType};
use tree::{Builder, Origin};
use xdm::{DateTime, IdRole, QName, Result, Sink, chars};

use super::outline::{Comment, Declaration, Module};

const XQDOC: &str = "http://www.xqdoc.org/1.0";
const KNOWN_TAGS: [&str; 9] =
    ["description", "author", "version", "param", "return", "error", "deprecated", "see", "since"];

pub fn function(declaration: &Declaration) -> Result<Sequence> {
    Report::write("", |report| report.declaration(declaration))
}

pub fn context(declarations: &[Declaration]) -> Result<Sequence> {
    Report::write("", |report| report.outline("context", &[], &Comment::new(), declarations))
}

pub fn module(module: &Module) -> Result<Sequence> {
    let (prefix, uri) = module.library.clone().unwrap_or_default();
    Report::write("", |report| {
        report.outline("module", &[("prefix", &prefix), ("uri", &uri)], &module.comment, &module.declarations)
    })
}

pub fn xqdoc(module: &Module, location: &str, now: DateTime) -> Result<Sequence> {
    Report::write(XQDOC, |report| report.xqdoc(module, location.rsplit('/').next().unwrap_or(location), now))
}

/// The item type, and the occurrence indicator or nothing.
fn type_parts(ty: &SequenceType) -> (String, String) {
    match ty.occurrence {
        Occurrence::ZERO | Occurrence::ONE => (ty.to_string(), String::new()),
        _ => (ty.item.to_string(), ty.to_string().pop().into_iter().collect()),
    }
}

struct Report {
    out: Builder,
    namespace: &'static str,
}

type Attributes<'a> = &'a [(&'a str, &'a str)];

impl Report {
    fn write(namespace: &'static str, content: impl FnOnce(&mut Report) -> Result<()>) -> Result<Sequence> {
        let mut report = Report { out: Builder::new(), namespace };
        content(&mut report)?;
        Ok(report.out.finish(Origin::default())?.into())
    }

    /// An attribute without a value is left out.
    fn open(&mut self, local: &str, attributes: Attributes<'_>) -> Result<()> {
        let name = QName::new(self.namespace, if self.namespace.is_empty() { "" } else { "xqdoc" }, local);
        self.out.start_element(name)?;
        if local == "xqdoc" {
            self.out.namespace(name.prefix(), name.uri())?;
        }
        let mut present = attributes.iter().filter(|(_, value)| !value.is_empty());
        present.try_for_each(|(name, value)| self.out.attribute(QName::plain(name), value, IdRole::None))
    }

    fn close(&mut self) -> Result<()> {
        self.out.end_element()
    }

    fn leaf(&mut self, local: &str, attributes: Attributes<'_>, text: &str) -> Result<()> {
        self.open(local, attributes)?;
        self.out.text(text)?;
        self.close()
    }

    fn annotations(&mut self, annotations: &[Annotation]) -> Result<()> {
        for Annotation { name, values } in annotations {
            let uri = if self.namespace.is_empty() { name.uri().as_str() } else { "" };
            self.open("annotation", &[("name", name.lexical()), ("uri", uri)])?;
            for value in values {
                self.leaf("literal", &[("type", &value.type_of().to_string())], &value.text())?;
            }
            self.close()?;
        }
        Ok(())
    }

    fn tags<'a>(&mut self, tags: impl IntoIterator<Item = &'a (String, String)>) -> Result<()> {
        tags.into_iter().try_for_each(|(tag, text)| match KNOWN_TAGS.contains(&&**tag) {
            true => self.leaf(tag, &[], text),
            false if self.namespace.is_empty() => self.leaf("tag", &[("name", tag)], text),
            false => self.leaf("custom", &[("tag", tag)], text),
        })
    }

    fn outline(
        &mut self,
        root: &str,
        attributes: Attributes<'_>,
        comment: &Comment,
        all: &[Declaration],
    ) -> Result<()> {
        self.open(root, attributes)?;
        self.tags(comment)?;
        all.iter().try_for_each(|declaration| self.declaration(declaration))?;
        self.close()
    }

    fn declaration(&mut self, declaration: &Declaration) -> Result<()> {
        let Declaration { name, comment, annotations, .. } = declaration;
        let (name, uri) = name.map_or(("", ""), |name| (name.lexical(), name.uri().as_str()));
        let (external, (ty, occurrence)) = (declaration.is_external.to_string(), type_parts(&declaration.ty));
        let Some(parameters) = &declaration.parameters else {
            let attributes =
                [("name", name), ("uri", uri), ("type", &ty), ("occurrence", &occurrence), ("external", &external)];
            self.open("variable", &attributes)?;
            self.tags(comment)?;
            self.annotations(annotations)?;
            return self.close();
        };
        let tagged =
            |wanted: &'static str| comment.iter().filter(move |(tag, _)| tag == wanted).map(|(_, text)| &**text);
        self.open("function", &[("name", name), ("uri", uri), ("external", &external)])?;
        for (name, ty) in parameters {
            let (name, (ty, occurrence)) = (name.as_deref().unwrap_or_default(), type_parts(ty));
            let mut described =
                tagged("param").filter_map(|text| text.trim_start_matches('$').split_once(chars::is_space));
            let text = described.find(|(subject, _)| *subject == name).map_or("", |(_, text)| chars::trim(text));
            self.leaf("argument", &[("name", name), ("type", &ty), ("occurrence", &occurrence)], text)?;
        }
        self.annotations(annotations)?;
        self.tags(comment.iter().filter(|(tag, _)| tag != "param" && tag != "return"))?;
        self.leaf(
            "return",
            &[("type", &ty), ("occurrence", &occurrence)],
            tagged("return").next().unwrap_or_default(),
        )?;
        self.close()
    }

    fn xqdoc(&mut self, module: &Module, file: &str, now: DateTime) -> Result<()> {
        self.open("xqdoc", &[])?;
        self.open("control", &[])?;
        self.leaf("date", &[], &now.to_string())?;
        self.leaf("version", &[], "1.1")?;
        self.close()?;

        self.open("module", &[("type", if module.library.is_some() { "library" } else { "main" })])?;
        self.leaf("uri", &[], module.library.as_ref().map_or(file, |(_, uri)| uri))?;
        self.leaf("name", &[], file)?;
        self.unless_empty("comment", &module.comment, |report| report.tags(&module.comment))?;
        self.close()?;

        self.open("imports", &[])?;
        for uri in &module.imports {
            self.open("import", &[("type", "library")])?;
            self.leaf("uri", &[], uri)?;
            self.close()?;
        }
        self.close()?;

        self.open("namespaces", &[])?;
        module
            .namespaces
            .iter()
            .try_for_each(|(prefix, uri)| self.leaf("namespace", &[("prefix", prefix), ("uri", uri)], ""))?;
        self.close()?;

        for (group, has_parameters) in [("variables", false), ("functions", true)] {
            self.open(group, &[])?;
            let mut members = module.declarations.iter().filter(|each| each.parameters.is_some() == has_parameters);
            members.try_for_each(|declaration| self.xqdoc_declaration(declaration))?;
            self.close()?;
        }
        self.close()
    }

    fn unless_empty<T>(
        &mut self,
        local: &str,
        list: &[T],
        content: impl FnOnce(&mut Report) -> Result<()>,
    ) -> Result<()> {
        if list.is_empty() {
            return Ok(());
        }
        self.open(local, &[])?;
        content(self)?;
        self.close()
    }

    fn xqdoc_type(&mut self, ty: &SequenceType) -> Result<()> {
        let (ty, occurrence) = type_parts(ty);
        self.leaf("type", &[("occurrence", &occurrence)], &ty)
    }

    fn xqdoc_declaration(&mut self, declaration: &Declaration) -> Result<()> {
        let Declaration { comment, annotations, ty, .. } = declaration;
        let name = declaration.name.map_or("", QName::lexical);
        let Some(parameters) = &declaration.parameters else {
            self.open("variable", &[])?;
            self.leaf("name", &[], name)?;
            self.unless_empty("comment", comment, |report| report.tags(comment))?;
            self.unless_empty("annotations", annotations, |report| report.annotations(annotations))?;
            self.xqdoc_type(ty)?;
            return self.close();
        };
        self.open("function", &[("arity", &parameters.len().to_string())])?;
        self.unless_empty("comment", comment, |report| report.tags(comment))?;
        self.leaf("name", &[], name)?;
        self.unless_empty("annotations", annotations, |report| report.annotations(annotations))?;
        let named = || parameters.iter().map(|(name, ty)| (name.as_deref().unwrap_or_default(), ty));
        let list: Vec<String> = named().map(|(name, ty)| format!("${name} as {ty}")).collect();
        self.leaf("signature", &[], &format!("declare function {name}({}) as {ty}", list.join(", ")))?;
        self.unless_empty("parameters", parameters, |report| {
            named().try_for_each(|(name, ty)| {
                report.open("parameter", &[])?;
                report.leaf("name", &[], name)?;
                report.xqdoc_type(ty)?;
                report.close()
            })
        })?;
        self.open("return", &[])?;
        self.xqdoc_type(ty)?;
        self.close()?;
        self.close()
    }
}
