//! Element and document constructors.

use std::rc::Rc;

use tree::{Builder, Node, Origin};
use xdm::{Flow, FlowExt, IdRole, NodeKind, Result, Sink, Str, Symbol};

use super::content::Content;
use super::{Attribute, Enclosing, NodeName};
use crate::ir::{Place, Scope};
use crate::ops::{Op, Operand, by_value};
use crate::output::{Destination, Output};
use crate::runtime::{Context, Locate};
use crate::value::Sequence;

pub(crate) enum Part {
    Text(Str),
    Attribute(Attribute),
    Other(Operand),
}

pub(crate) struct Element {
    pub name: NodeName,
    pub namespaces: Vec<(Symbol, Symbol)>,
    pub content: Vec<Part>,
    pub scope: Rc<Scope>,
    pub at: Place,
}

fn origin(scope: &Scope) -> Origin {
    Origin { base_uri: scope.base_uri.clone(), document_uri: None }
}

impl Element {
    fn emit(&self, cx: &Context<'_>, enclosing: &mut Enclosing, sink: &mut dyn Sink) -> Flow {
        let outer = enclosing.open(self.name.evaluate(cx, NodeKind::Element)?, sink)?;
        for &(prefix, uri) in &self.namespaces {
            enclosing.offer(prefix, uri, sink)?;
        }
        let mut content = Content { enclosing, sink, scope: &self.scope };
        for part in &self.content {
            content.enclosing.follows_atomic = false;
            match part {
                Part::Text(text) => content.text(text)?,
                Part::Attribute(attribute) => {
                    let (name, value) = attribute.evaluate(cx)?;
                    content.enclosing.attribute(name, &value, IdRole::None, content.sink)?;
                }
                Part::Other(operand) => operand.write(cx, &mut content)?,
            }
        }
        Ok(enclosing.close(outer, sink)?)
    }
}

impl Op for Element {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        let mut builder = Builder::new();
        self.emit(cx, &mut Enclosing::default(), &mut builder).at(cx, self.at).stopped()?;
        builder.finish(origin(&self.scope)).map(Sequence::from)
    }

    fn write(&self, cx: &Context<'_>, output: &mut dyn Output) -> Flow {
        match output.element()? {
            Destination::Inside(enclosing, sink) => self.emit(cx, enclosing, sink),
            Destination::Events(sink) => self.emit(cx, &mut Enclosing::default(), sink),
            Destination::Item => self.each(cx, &mut |item| output.item(item)),
        }
        .at(cx, self.at)
    }
}

pub(crate) struct Document {
    pub content: Operand,
    pub scope: Rc<Scope>,
    pub at: Place,
}

impl Op for Document {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        let mut builder = Builder::new();
        builder.start_document()?;
        let mut content = Content { enclosing: &mut Enclosing::default(), sink: &mut builder, scope: &self.scope };
        self.content.write(cx, &mut content).at(cx, self.at).stopped()?;
        builder.end_document()?;
        builder.finish(origin(&self.scope)).map(Sequence::from)
    }
}

/// A copy without a parent, with the namespaces that the copy-namespaces mode keeps.
pub(crate) fn copy_node(node: &Node, scope: &Scope) -> Result<Node> {
    let is_document = node.is(NodeKind::Document);
    if scope.preserves_namespaces || !(is_document || node.is(NodeKind::Element)) {
        return Builder::copy(node);
    }
    let mut builder = Builder::new();
    if is_document {
        builder.start_document()?;
    }
    Content { enclosing: &mut Enclosing::default(), sink: &mut builder, scope }.item(node.clone().into()).stopped()?;
    builder.finish(Origin { base_uri: node.tree_base_uri()?, document_uri: None })
}
