//! The value of a variable, a parameter or any other element that has `select` or content.

use std::fmt::Display;

use ir::{Expr, Kind};
use runtime::types::{ItemType, NodeTest, Occurrence, Role, SequenceType, convert};
use runtime::{Item, Sequence};
use xdm::{Atomic, Location, NodeKind, QName, Result, Str, error};

use super::{Compiler, XPath, locate};
use crate::declare::declared_type;
use crate::instructions::Instruction;
use crate::run::{Cx, Out, simple_content};
use crate::source::Element;

/// The function conversion rules, with the error `code`.
#[inline]
pub fn coerce(value: Sequence, ty: Option<&SequenceType>, code: &str, what: &dyn Display) -> Result<Sequence> {
    let Some(ty) = ty else { return Ok(value) };
    convert(value.clone(), ty, &Role::Result(None)).map_err(|error| match error.is_catchable() {
        true => error!(code, "The value of {what} must be {ty}, but is {}.", value.describe()),
        false => error,
    })
}

/// Makes atomic values untyped if they do not have the atomic type `ty`, so that converting casts them.
pub fn cast_for(value: &Sequence, ty: &SequenceType) -> Sequence {
    let untyped = |item: Item| match (&item, &ty.item) {
        (Item::Atomic(value), ItemType::Atomic(ty)) if !value.type_of().derives_from(*ty) => {
            Atomic::Untyped(value.to_str()).into()
        }
        _ => item,
    };
    value.iter().map(untyped).collect()
}

pub enum Content {
    Literal(Sequence),
    Select(XPath),
    /// A sequence constructor.
    Items(Instruction),
    /// A new document with this content and base URI.
    Tree(Instruction, Option<Str>),
}

impl Content {
    /// While a value is made, no result document can be.
    #[inline]
    pub fn value(&self, cx: &Cx<'_>) -> Result<Sequence> {
        match self {
            Content::Literal(value) => Ok(value.clone()),
            Content::Select(select) => select.value(cx),
            Content::Items(_) | Content::Tree(..) => cx.transformation.temporarily(&|| self.constructed(cx)),
        }
    }

    /// As [`Content::value`], but as a part of the result that is being written.
    #[inline(never)]
    pub fn constructed(&self, cx: &Cx<'_>) -> Result<Sequence> {
        let mut out = Out::items();
        match self {
            Content::Literal(_) | Content::Select(_) => return self.value(cx),
            Content::Items(content) => drop(content.run(cx, &mut out)?),
            Content::Tree(content, base) => {
                out.start_document(base)?;
                content.run(cx, &mut out)?;
                out.end_document()?;
            }
        }
        out.into_items()
    }

    /// The rules for simple content. Without a separator, that of `select` is a space.
    pub fn text(&self, cx: &Cx<'_>, separator: Option<&str>) -> Result<Str> {
        let Content::Items(content) = self else { return simple_content(self.value(cx)?, separator.unwrap_or(" ")) };
        let mut out = Out::text(separator.unwrap_or_default());
        content.run(cx, &mut out)?;
        Ok(out.into_text())
    }

    pub fn write(&self, cx: &Cx<'_>, out: &mut Out<'_>) -> Result<()> {
        match self {
            Content::Items(content) => content.run(cx, out).map(drop),
            other => out.sequence(other.value(cx)?),
        }
    }
}

/// What an element binds to a name.
pub struct Value {
    pub name: QName,
    pub ty: Option<SequenceType>,
    /// A type that the value is known to have.
    pub known: SequenceType,
    content: Content,
    code: &'static str,
    at: Location,
}

impl Value {
    pub fn is_literal(&self) -> bool {
        matches!(self.content, Content::Literal(_))
    }

    /// Whether it may be left out if nothing uses it. Content may be there for the messages of the templates that it calls.
    pub fn is_idle(&self) -> bool {
        self.ty.is_none() && matches!(self.content, Content::Literal(_) | Content::Select(_))
    }

    #[inline]
    pub fn evaluate(&self, cx: &Cx<'_>) -> Result<Sequence> {
        let value = self.content.value(cx)?;
        if self.ty.is_none() { Ok(value) } else { self.check(value, self.code) }
    }

    #[inline(never)]
    pub fn check(&self, value: Sequence, code: &str) -> Result<Sequence> {
        coerce(value, self.ty.as_ref(), code, &format_args!("${}", self.name)).map_err(|error| locate(error, &self.at))
    }
}

/// What the form of an expression tells of its type.
fn evident_type(expr: &Expr) -> SequenceType {
    match &expr.kind {
        Kind::Builtin(declared, ..) if matches!(declared.result.item, ItemType::Atomic(_) | ItemType::Node(_)) => {
            declared.result.clone()
        }
        Kind::Step(_) | Kind::Root | Kind::Set(..) => SequenceType::new(ItemType::Node(NodeTest::ANY), Occurrence::ANY),
        Kind::Path(steps) if steps.last().is_some_and(|last| last.as_step().is_some()) => {
            SequenceType::new(ItemType::Node(NodeTest::ANY), Occurrence::ANY)
        }
        _ => SequenceType::ANY,
    }
}

impl Compiler<'_> {
    /// `select`, or else the children. `code` is for an element that has both.
    pub fn content(&mut self, element: &Element, code: &str) -> Result<Content> {
        match element.get("select") {
            Some(_) if element.has_content() => {
                refuse!(element, code, "{} cannot have both 'select' and content.", element.name)
            }
            Some(text) => self.expression(element, text).map(Content::Select),
            None if element.children.is_empty() => Ok(Content::Literal(Sequence::Empty)),
            None => self.children(element).map(Content::Items),
        }
    }

    /// `code` is for a value of the wrong type.
    pub fn value(&mut self, element: &Element, code: &'static str) -> Result<Value> {
        self.scope(element);
        let (name, ty, mut known) = (element.declared_name()?, declared_type(element)?, SequenceType::ANY);
        let content = match element.get("select") {
            Some(text) if element.children.is_empty() => match self.resolve(element, text)? {
                Expr { kind: Kind::Literal(value), .. } => {
                    known = SequenceType::of_value(&value);
                    Content::Literal(value)
                }
                expr => {
                    known = evident_type(&expr);
                    Content::Select(self.part(element, expr)?)
                }
            },
            Some(_) => refuse!(element, "XTSE0620", "${name} cannot have both 'select' and content."),
            None if ty.is_some() => self.content(element, "")?,
            None if element.children.is_empty() => Content::Literal("".into()),
            None => {
                known = SequenceType::node(NodeKind::Document, Occurrence::ONE);
                Content::Tree(self.children(element)?, element.settings.base_uri.clone())
            }
        };
        let known = ty.clone().unwrap_or(known);
        Ok(Value { name, ty: ty.filter(|ty| !ty.is_any()), known, content, code, at: element.at.clone() })
    }
}
