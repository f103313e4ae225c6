//! `xsl:message` and `xsl:assert`.

use std::rc::Rc;

use runtime::{Item, Sequence};
use tree::Node;
use xdm::{Error, NodeKind, QName, Result, Symbol, ns};

use super::Instruction;
use crate::compile::{Compiler, Content, Template};
use crate::run::{Cx, Out};
use crate::source::{Element, Settings};

struct Message {
    contents: Vec<Content>,
    code: Option<Template>,
    settings: Rc<Settings>,
}

impl Message {
    fn new(compiler: &mut Compiler<'_>, element: &Element) -> Result<Message> {
        let mut contents = Vec::from_iter(compiler.optional(element, "select")?.map(Content::Select));
        contents.push(Content::Items(compiler.children(element)?));
        Ok(Message { contents, code: compiler.template_in(element, "error-code")?, settings: element.settings.clone() })
    }

    /// A message that fails does not end the transformation, and what a document cannot hold is written as text.
    fn document(&self, cx: &Cx<'_>) -> Result<Option<Node>> {
        let mut out = Out::items();
        out.start_document(&self.settings.base_uri)?;
        for content in &self.contents {
            let items = match content.constructed(cx) {
                Err(error) if error.is_catchable() && !is_termination(&error) => {
                    format!("The message failed: {error}").into()
                }
                other => other?,
            };
            for item in items.iter() {
                match &item {
                    Item::Node(node) if matches!(node.kind(), NodeKind::Attribute | NodeKind::Namespace) => {
                        out.item(node.string_value()?.into())
                    }
                    Item::Node(_) | Item::Atomic(_) => out.item(item),
                    _ => out.item(runtime::serialize::adaptive(&item)?.into()),
                }?;
            }
        }
        out.end_document()?;
        Ok(out.into_items()?.first().and_then(|item| item.as_node().cloned()))
    }

    /// With `ending`, the transformation ends with that code unless the message has its own.
    fn send(&self, cx: &Cx<'_>, ending: Option<&str>) -> Result<()> {
        let Some(document) = self.document(cx)? else { return Ok(()) };
        match &cx.transformation.invocation.on_message {
            Some(on_message) => on_message(&document)?,
            None => cx.run().environment().trace(&crate::message_text(&document)?)?,
        }
        let Some(default) = ending else { return Ok(()) };
        let own = Template::optional(&self.code, cx)?.and_then(|code| self.settings.resolve(&code, Symbol::EMPTY).ok());
        let error = Error::named(
            own.unwrap_or_else(|| QName::new(ns::ERR, "err", default)),
            document.string_value()?.to_string(),
        );
        Err(error.with_value(Rc::new(Sequence::from(document))))
    }
}

fn is_termination(error: &Error) -> bool {
    error.code().starts_with("XTMM")
}

pub fn message(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let (message, ends) =
        (Message::new(compiler, element)?, compiler.choice_in(element, "terminate", Template::FLAGS)?);
    Ok(Instruction::plain(element, move |cx, _| {
        message.send(cx, (Template::flag(&ends, cx)? == Some(true)).then_some("XTMM9000"))
    }))
}

pub fn assert(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let (message, test) = (Message::new(compiler, element)?, compiler.required(element, "test")?);
    Ok(Instruction::plain(element, move |cx, _| {
        match cx.transformation.invocation.checks_assertions.then(|| test.test(cx)) {
            None | Some(Ok(true)) => Ok(()),
            Some(Err(error)) if !error.is_catchable() => Err(error),
            Some(_) => message.send(cx, Some("XTMM9001")),
        }
    }))
}
