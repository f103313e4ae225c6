//! Constructors of nodes that have no children.

use runtime::op::{Op, Operand};
use runtime::value::Sequence;
use runtime::{Context, Locate, Place, by_value};
use tree::Builder;
use xdm::{AtomicType, FlowExt, NodeKind, QName, Result, Str, bail, chars, ns};

use super::NodeName;

/// The atomized items, joined by spaces. `None` if there are none.
fn joined(operand: &Operand, cx: &Context<'_>) -> Result<Option<Str>> {
    let (mut first, mut all): (Option<Str>, Option<String>) = (None, None);
    let mut add = |value: xdm::Atomic| {
        match &first {
            None => first = Some(value.to_str()),
            Some(first) => {
                let all = all.get_or_insert_with(|| first.to_string());
                all.push(' ');
                value.push_to(all);
            }
        }
        Ok(())
    };
    operand.each_atomic(cx, &mut add).stopped()?;
    Ok(all.map(Str::from).or(first))
}

pub struct Attribute {
    pub name: NodeName,
    pub parts: Vec<Operand>,
    pub at: Place,
}

impl Attribute {
    pub(super) fn evaluate(&self, cx: &Context<'_>) -> Result<(QName, Str)> {
        let evaluate = || {
            let name = self.name.evaluate(cx, NodeKind::Attribute)?;
            let value: Str = match &self.parts[..] {
                [only] => joined(only, cx)?.unwrap_or_default(),
                parts => {
                    let mut value = String::new();
                    for part in parts {
                        value.push_str(&joined(part, cx)?.unwrap_or_default());
                    }
                    value.into()
                }
            };
            Ok((
                name,
                if !name.uri().is_empty() && name.is(ns::XML, "id") { chars::collapse(&value).into() } else { value },
            ))
        };
        evaluate().at(cx, self.at)
    }

    fn make(&self, cx: &Context<'_>) -> Result<Option<(Option<QName>, Str)>> {
        self.evaluate(cx).map(|(name, value)| Some((Some(name), value)))
    }
}

pub struct Text {
    pub value: Operand,
    pub at: Place,
}

impl Text {
    fn make(&self, cx: &Context<'_>) -> Result<Option<(Option<QName>, Str)>> {
        Ok(joined(&self.value, cx)?.map(|text| (None, text)))
    }
}

pub struct Comment {
    pub value: Operand,
    pub at: Place,
}

impl Comment {
    pub fn check(text: &str) -> Result<()> {
        if text.contains("--") || text.ends_with('-') {
            bail!("XQDY0072", "A comment cannot contain \"--\" or end in \"-\".");
        }
        Ok(())
    }

    fn make(&self, cx: &Context<'_>) -> Result<Option<(Option<QName>, Str)>> {
        let text = joined(&self.value, cx)?.unwrap_or_default();
        Comment::check(&text)?;
        Ok(Some((None, text)))
    }
}

pub struct ProcessingInstruction {
    pub target: NodeName,
    pub data: Operand,
    pub at: Place,
}

impl ProcessingInstruction {
    pub fn check(data: &str) -> Result<()> {
        if data.contains("?>") {
            bail!("XQDY0026", "A processing instruction cannot contain \"?>\".");
        }
        Ok(())
    }

    fn make(&self, cx: &Context<'_>) -> Result<Option<(Option<QName>, Str)>> {
        let target = self.target.evaluate(cx, NodeKind::ProcessingInstruction)?;
        let data = joined(&self.data, cx)?.unwrap_or_default();
        ProcessingInstruction::check(&data)?;
        Ok(Some((Some(target), data.substr_using(|data| data.trim_start_matches(chars::is_space)))))
    }
}

pub struct Namespace {
    pub prefix: Operand,
    pub uri: Operand,
    pub at: Place,
}

impl Namespace {
    fn make(&self, cx: &Context<'_>) -> Result<Option<(Option<QName>, Str)>> {
        let prefix = self.prefix.atomic(cx)?.unwrap_or("".into());
        let Some(prefix) = prefix.as_str().filter(|_| prefix.type_of() != AtomicType::AnyUri) else {
            bail!("XPTY0004", "The prefix of a namespace node must be a string, not {prefix:?}.");
        };
        let prefix = chars::trim(prefix);
        if !prefix.is_empty() && !chars::is_ncname(prefix) {
            bail!("XQDY0074", "\"{prefix}\" is not a valid prefix.");
        }
        let uri = self.uri.atomic(cx)?.unwrap_or("".into()).cast(AtomicType::AnyUri, None)?.to_str();
        if prefix == "xmlns" || uri.is_empty() || uri == ns::XMLNS || (prefix == "xml") != (uri == ns::XML) {
            bail!("XQDY0101", "The prefix \"{prefix}\" cannot be bound to \"{uri}\".");
        }
        Ok(Some(((!prefix.is_empty()).then(|| QName::plain(prefix)), uri)))
    }
}

macro_rules! single_nodes {
    ($($kind:ident)*) => {$(
        impl Op for $kind {
            by_value!();

            fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
                single(NodeKind::$kind, self.make(cx).at(cx, self.at)?)
            }
        }
    )*};
}

single_nodes!(Attribute Text Comment ProcessingInstruction Namespace);

fn single(kind: NodeKind, parts: Option<(Option<QName>, Str)>) -> Result<Sequence> {
    parts.map(|(name, value)| Builder::single(kind, name, &value)).transpose().map(Sequence::from)
}
