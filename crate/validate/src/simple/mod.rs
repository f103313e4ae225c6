//! The simple types of XML Schema 1.0, which RELAX NG uses too.

mod builtin;
mod facets;
mod restriction;
mod value;

use std::borrow::Cow;
use std::rc::Rc;

pub use builtin::builtin;
pub use facets::Facets;
pub use restriction::{Facet, restrict};
pub use value::Value;
use xdm::{AtomicType, Error, chars};

use crate::document::Bindings;

pub enum Refusal {
    /// What the value fails to do, in words that go on from "It must".
    Demand(String),
    /// A pattern took too long.
    Limit(Error),
}

pub type Checked<T> = Result<T, Refusal>;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd)]
pub enum Whitespace {
    #[default]
    Preserve,
    Replace,
    Collapse,
}

impl Whitespace {
    pub fn apply(self, text: &str) -> Cow<'_, str> {
        match self {
            Whitespace::Preserve => Cow::Borrowed(text),
            _ if text.bytes().all(|byte| byte > b' ') => Cow::Borrowed(text),
            Whitespace::Replace => Cow::Owned(text.replace(chars::is_space, " ")),
            Whitespace::Collapse => Cow::Owned(chars::collapse(text)),
        }
    }
}

#[derive(Clone)]
pub enum Variety {
    /// `xs:anySimpleType`.
    Any,
    /// With the nearest built-in type.
    Atomic(AtomicType),
    List(Rc<SimpleType>),
    Union(Vec<Rc<SimpleType>>),
}

#[derive(Clone)]
pub struct SimpleType {
    pub base: Option<Rc<SimpleType>>,
    pub variety: Variety,
    /// Its own and those of its ancestors.
    pub facets: Facets,
    /// The ways in which no type may be derived from it, as XML Schema's compiler numbers them.
    pub finality: u8,
}

impl SimpleType {
    pub fn of(variety: Variety) -> SimpleType {
        let whitespace = if matches!(variety, Variety::List(_)) { Whitespace::Collapse } else { Whitespace::Preserve };
        let (base, facets) = (builtin("anySimpleType"), Facets { whitespace, ..Facets::default() });
        SimpleType { base, variety, facets, finality: 0 }
    }

    pub fn is(&self, kind: AtomicType) -> bool {
        matches!(self.variety, Variety::Atomic(own) if own == kind)
    }

    /// Whether every text is a value of it.
    pub fn takes_all(&self) -> bool {
        matches!(
            self.variety,
            Variety::Any | Variety::Atomic(AtomicType::String | AtomicType::NormalizedString | AtomicType::Token)
        ) && !self.facets.constrain
    }

    /// How many types one value may be tried against.
    pub fn weight(&self) -> usize {
        match &self.variety {
            Variety::List(item) => 1 + item.weight(),
            Variety::Union(members) => 1 + members.iter().map(|member| member.weight()).sum::<usize>(),
            _ => 1,
        }
    }

    pub fn check(&self, text: &str, bindings: &Bindings) -> Checked<Value> {
        let text = self.facets.whitespace.apply(text);
        let value = self.parse(&text, bindings)?;
        if self.facets.constrain {
            // The patterns of a union see the text as the member that took it did.
            let normalized = match (&self.variety, &value) {
                (Variety::Union(_), Value::String(own, _)) => Cow::Borrowed(&**own),
                (Variety::Union(_), _) => Whitespace::Collapse.apply(&text),
                _ => Cow::Borrowed(&*text),
            };
            self.facets.check(&normalized, &value)?;
        }
        Ok(value)
    }

    /// Without this type's own facets.
    fn parse(&self, text: &str, bindings: &Bindings) -> Checked<Value> {
        match &self.variety {
            Variety::Any => Ok(Value::parse_string(text)),
            Variety::Atomic(kind) => {
                Value::parse(*kind, text, bindings).ok_or_else(|| Refusal::Demand(builtin::demand(*kind)))
            }
            Variety::List(item) => {
                let items = chars::tokens(text).map(|token| item.check(token, bindings)).collect::<Checked<_>>();
                items.map(Value::List).map_err(|refusal| match refusal {
                    Refusal::Demand(demand) => Refusal::Demand(format!("be a list, and each item must {demand}")),
                    limit => limit,
                })
            }
            Variety::Union(members) => {
                let mut demands = Vec::new();
                for member in members {
                    match member.check(text, bindings) {
                        Err(Refusal::Demand(demand)) => demands.push(demand),
                        outcome => return outcome,
                    }
                }
                Err(Refusal::Demand(demands.join(", or ")))
            }
        }
    }
}
