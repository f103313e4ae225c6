//! The instructions that make one new node.

use std::rc::Rc;

use runtime::{Item, Sequence};
use xdm::{IdRole, QName, Result, Sink, Str, Symbol, bail, chars, ns};

use super::Instruction;
use crate::compile::{Compiler, Content, Template};
use crate::run::{Cx, Out, simple_content};
use crate::source::{Child, Element, Settings};

fn is_unescaped(compiler: &Compiler<'_>, element: &Element) -> bool {
    let (is_set, anywhere) = (element.is_set("disable-output-escaping"), &compiler.shared.totals.disables_escaping);
    anywhere.set(anywhere.get() || is_set);
    is_set
}

#[inline]
fn write(text: &str, is_unescaped: bool, cx: &Cx<'_>, out: &mut Out<'_>) -> Result<()> {
    if is_unescaped && cx.transformation.output.get().is_some() {
        out.write_unescaped(text)
    } else {
        out.write_text(text)
    }
}

pub fn text_node(compiler: &mut Compiler<'_>, parent: &Element, text: &Str, is_unescaped: bool) -> Result<Instruction> {
    let template =
        if parent.settings.expands_text { compiler.template(parent, text)? } else { Template::Fixed(text.clone()) };
    Ok(match template {
        Template::Fixed(text) => Instruction::plain(parent, move |cx, out| write(&text, is_unescaped, cx, out)),
        template => Instruction::plain(parent, move |cx, out| write(&template.evaluate(cx)?, is_unescaped, cx, out)),
    })
}

pub fn text(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let text = if let Some(Child::Text(text)) = element.children.first() { text.clone() } else { Str::default() };
    let is_unescaped = is_unescaped(compiler, element);
    text_node(compiler, element, &text, is_unescaped)
}

pub fn value_of(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let (is_unescaped, separator) = (is_unescaped(compiler, element), compiler.template_in(element, "separator")?);
    if let Some(text) = element.get("select").filter(|_| separator.is_none() && element.children.is_empty()) {
        let select = compiler.first_if_compatible(element, text)?;
        return Ok(Instruction::plain(element, move |cx, out| match select.value(cx)? {
            Sequence::One(Item::Node(node)) => node.with_string_value(|text| write(text, is_unescaped, cx, out))?,
            value => write(&simple_content(value, " ")?, is_unescaped, cx, out),
        }));
    }
    let content = compiler.content(element, "XTSE0870")?;
    Ok(Instruction::plain(element, move |cx, out| {
        write(&content.text(cx, Template::optional(&separator, cx)?.as_deref())?, is_unescaped, cx, out)
    }))
}

/// The attributes `name` and `namespace`.
enum Name {
    Fixed(QName),
    Computed { name: Template, namespace: Option<Template>, settings: Rc<Settings>, is_attribute: bool },
}

fn resolve(lexical: &str, namespace: Option<&str>, settings: &Settings, is_attribute: bool) -> Result<QName> {
    let codes = if is_attribute { ["XTDE0850", "XTDE0860", "XTDE0865"] } else { ["XTDE0820", "XTDE0830", "XTDE0835"] };
    let Some((prefix, local)) = chars::split_qname(chars::trim(lexical)) else {
        bail!(codes[0], "\"{lexical}\" is not a name that a node can have.")
    };
    if is_attribute && (prefix, local) == ("", "xmlns") {
        bail!("XTDE0855", "An attribute cannot be named xmlns.");
    }
    match (namespace, settings.namespace(prefix)) {
        (Some(ns::XMLNS), _) => bail!(codes[2], "No node can be in the namespace {}.", ns::XMLNS),
        (Some(""), _) => Ok(QName::plain(local)),
        (Some(ns::XML), _) => Ok(QName::new(ns::XML, "xml", local)),
        (Some(uri), _) => Ok(QName::new(uri, if matches!(prefix, "xml" | "xmlns") { "" } else { prefix }, local)),
        (None, uri) if prefix.is_empty() => {
            Ok(QName::new(&uri.filter(|_| !is_attribute).unwrap_or_default(), "", local))
        }
        (None, Some(uri)) => Ok(QName::new(&uri, prefix, local)),
        (None, None) => bail!(codes[1], "The prefix of {lexical} is not declared."),
    }
}

impl Name {
    fn new(compiler: &mut Compiler<'_>, element: &Element) -> Result<Name> {
        let name = compiler.template_in(element, "name")?.unwrap_or(Template::Fixed(Str::default()));
        let (namespace, is_attribute) = (compiler.template_in(element, "namespace")?, element.kind == "attribute");
        let fixed = match (&name, &namespace) {
            (Template::Fixed(name), None) => resolve(name, None, &element.settings, is_attribute).ok(),
            (Template::Fixed(name), Some(Template::Fixed(uri))) => {
                resolve(name, Some(uri), &element.settings, is_attribute).ok()
            }
            _ => None,
        };
        Ok(fixed.map_or_else(
            || Name::Computed { name, namespace, settings: element.settings.clone(), is_attribute },
            Name::Fixed,
        ))
    }

    #[inline]
    fn evaluate(&self, cx: &Cx<'_>) -> Result<QName> {
        match self {
            Name::Fixed(name) => Ok(*name),
            Name::Computed { name, namespace, settings, is_attribute } => {
                resolve(&name.evaluate(cx)?, Template::optional(namespace, cx)?.as_deref(), settings, *is_attribute)
            }
        }
    }
}

pub fn element(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let (name, mut all) = (Name::new(compiler, element)?, compiler.attribute_sets(element)?);
    all.push(compiler.children(element)?);
    let (content, base) = (Instruction::all(element, all), element.settings.base_uri.clone());
    let inherits = element.flag("inherit-namespaces") != Some(false);
    Ok(Instruction::plain(element, move |cx, out| {
        out.open(name.evaluate(cx)?, &[], inherits, &base)?;
        content.run(cx, out)?;
        out.end_element()
    }))
}

pub fn attribute(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let (name, separator) = (Name::new(compiler, element)?, compiler.template_in(element, "separator")?);
    let content = compiler.content(element, "XTSE0840")?;
    Ok(Instruction::plain(element, move |cx, out| {
        let (name, value) = (name.evaluate(cx)?, content.text(cx, Template::optional(&separator, cx)?.as_deref())?);
        let value = if name.is(ns::XML, "id") { chars::collapse(&value).into() } else { value };
        out.attribute(name, &value, IdRole::None)
    }))
}

pub fn document(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let (content, base) = (compiler.children(element)?, element.settings.base_uri.clone());
    Ok(Instruction::plain(element, move |cx, out| {
        out.start_document(&base)?;
        content.run(cx, out)?;
        out.end_document()
    }))
}

fn spaced(content: &Content, cx: &Cx<'_>) -> Result<Str> {
    content.text(cx, Some(" "))
}

pub fn comment(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let content = compiler.content(element, "XTSE0940")?;
    Ok(Instruction::plain(element, move |cx, out| {
        // The second pass is for a run of three.
        let text = spaced(&content, cx)?.replace("--", "- -").replace("--", "- -");
        out.comment(&if text.ends_with('-') { text + " " } else { text })
    }))
}

pub fn processing_instruction(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let (name, content) = (compiler.template_in(element, "name")?, compiler.content(element, "XTSE0880")?);
    Ok(Instruction::plain(element, move |cx, out| {
        let name = Template::optional(&name, cx)?.unwrap_or_default();
        let target = chars::trim(&name);
        if !chars::is_ncname(target) || target.eq_ignore_ascii_case("xml") {
            bail!("XTDE0890", "\"{name}\" cannot name a processing instruction.");
        }
        let data = spaced(&content, cx)?.trim_start_matches(chars::is_space).replace("?>", "? >");
        out.processing_instruction(QName::plain(target), &data)
    }))
}

pub fn namespace(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    if !element.has("select") && element.children.is_empty() {
        refuse!(element, "XTSE0910", "xsl:namespace needs 'select' or content.");
    }
    let (name, content) = (compiler.template_in(element, "name")?, compiler.content(element, "XTSE0910")?);
    Ok(Instruction::plain(element, move |cx, out| {
        let (name, uri) = (Template::optional(&name, cx)?.unwrap_or_default(), spaced(&content, cx)?);
        match chars::trim(&name) {
            prefix if prefix == "xmlns" || !prefix.is_empty() && !chars::is_ncname(prefix) => {
                bail!("XTDE0920", "\"{name}\" cannot be a prefix.")
            }
            _ if uri.is_empty() => bail!("XTDE0930", "A namespace node needs a URI."),
            prefix if (prefix == "xml") != (uri == ns::XML) => {
                bail!("XTDE0925", "The prefix xml and its namespace go only with each other.")
            }
            _ if uri == ns::XMLNS || !chars::is_uri(&uri) => bail!("XTDE0905", "\"{uri}\" cannot be a namespace."),
            prefix => out.namespace(Symbol::new(prefix), Symbol::new(&uri)),
        }
    }))
}
