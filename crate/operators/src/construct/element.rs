//! Element and document constructors.

use std::rc::Rc;

use runtime::enclosing::Enclosing;
use runtime::op::{Op, Operand};
use runtime::output::{Destination, Output};
use runtime::value::Sequence;
use runtime::{Context, Locate, Place, Scope, by_value};
use tree::{Builder, Node, Origin};
use xdm::{Flow, FlowExt, IdRole, NodeKind, QName, Result, Sink, Str, Symbol};

use super::content::Content;
use super::{Attribute, NodeName};

pub enum Part {
    Text(Str),
    Attribute(Attribute),
    Element(Box<Element>),
    Other(Operand),
}

pub struct Element {
    pub name: NodeName,
    pub namespaces: Vec<(Symbol, Symbol)>,
    pub content: Vec<Part>,
    /// The content may hold namespace nodes, to which the prefixes of the element and its attributes must yield.
    pub may_bind_late: bool,
    pub scope: Rc<Scope>,
    pub at: Place,
}

fn origin(scope: &Scope) -> Origin {
    Origin { base_uri: scope.base_uri.clone(), ..Origin::default() }
}

impl Element {
    fn emit(&self, cx: &Context<'_>, enclosing: &mut Enclosing, sink: &mut dyn Sink) -> Flow {
        let mut name = self.name.evaluate(cx, NodeKind::Element)?;
        let (mut values, mut bindings) = (Vec::new(), Vec::new());
        if self.may_bind_late {
            self.look_ahead(cx, &mut name, &mut values, &mut bindings)?;
        }
        let outer = enclosing.open(name, sink)?;
        for &(prefix, uri) in self.namespaces.iter().chain(&bindings) {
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
                Part::Element(child) => child.emit(cx, content.enclosing, content.sink).at(cx, child.at)?,
                Part::Other(operand) => match values.pop() {
                    Some(value) => value.each(&mut |item| content.item(item))?,
                    None => operand.write(cx, &mut content)?,
                },
            }
        }
        Ok(enclosing.close(outer, sink)?)
    }

    /// Evaluates the enclosed expressions into `values`, the first on top, and notes the namespace nodes in them.
    #[inline(never)]
    fn look_ahead(
        &self,
        cx: &Context<'_>,
        name: &mut QName,
        values: &mut Vec<Sequence>,
        bindings: &mut Vec<(Symbol, Symbol)>,
    ) -> Result<()> {
        for part in &self.content {
            let Part::Other(operand) = part else { continue };
            let value = operand.value(cx)?;
            // Namespace nodes may stand only among the attributes, at the start.
            for node in value.iter().map_while(|item| item.as_node().cloned()) {
                if node.is(NodeKind::Namespace) {
                    bindings
                        .push((node.name()?.map_or(Symbol::EMPTY, QName::local), Symbol::new(&node.string_value()?)));
                }
            }
            values.push(value);
        }
        values.reverse();
        let (wanted, mut attempt) = (name.prefix(), 0);
        let clashes = |name: QName| {
            self.namespaces.iter().chain(&*bindings).any(|(prefix, uri)| *prefix == name.prefix() && *uri != name.uri())
        };
        while !name.uri().is_empty() && clashes(*name) {
            attempt += 1;
            *name = name.with_prefix(Symbol::new(&format!("{wanted}_{attempt}")));
        }
        Ok(())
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

pub struct Document {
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
    builder.finish(node.origin_of_copy()?)
}
