use std::fmt;

use tree::Node;
use xdm::{Atomic, DateTime, Decimal, Duration, Flow, FlowExt, NodeKind, QName, Result, Str, bail};

use super::{Array, Function, Map, Sequence};

#[derive(Clone)]
pub enum Item {
    Atomic(Atomic),
    Node(Node),
    Map(Map),
    Array(Array),
    Function(Function),
}

macro_rules! conversions {
    ($($variant:ident: $($source:ty),*;)*) => {$($(
        impl From<$source> for Item {
            #[inline]
            fn from(value: $source) -> Item {
                Item::$variant(value.into())
            }
        }
    )*)*};
}

conversions! {
    Atomic: Atomic, bool, i64, f64, f32, Decimal, Str, &str, String, QName, DateTime, Duration;
    Node: Node;
    Map: Map;
    Array: Array;
    Function: Function;
}

#[inline]
pub fn typed_value(node: &Node) -> Result<Atomic> {
    let text = node.string_value()?;
    Ok(if is_untyped(node) { Atomic::Untyped(text) } else { Atomic::String(text) })
}

#[inline]
pub fn is_untyped(node: &Node) -> bool {
    !matches!(node.kind(), NodeKind::Comment | NodeKind::ProcessingInstruction | NodeKind::Namespace)
}

impl Item {
    /// A clone for hot loops, which makes no call for the commonest kinds.
    #[inline(always)]
    pub fn quick_clone(&self) -> Item {
        match self {
            Item::Atomic(Atomic::Integer(value)) => Item::Atomic(Atomic::Integer(*value)),
            Item::Node(node) => Item::Node(node.clone()),
            other => other.clone(),
        }
    }

    /// A drop for hot loops, likewise.
    #[inline(always)]
    pub fn discard(self) {
        match self {
            Item::Atomic(Atomic::Integer(_)) => std::mem::forget(self),
            Item::Node(node) => drop(node),
            other => drop(other),
        }
    }

    #[inline]
    pub fn as_atomic(&self) -> Option<&Atomic> {
        if let Item::Atomic(value) = self { Some(value) } else { None }
    }

    #[inline]
    pub fn as_node(&self) -> Option<&Node> {
        if let Item::Node(node) = self { Some(node) } else { None }
    }

    /// Visits the typed value: one value, or for an array any number.
    #[inline]
    pub fn atomize(self, visit: &mut dyn FnMut(Atomic) -> Flow) -> Flow {
        match self {
            Item::Atomic(value) => visit(value),
            Item::Node(node) => visit(typed_value(&node)?),
            other => other.atomize_function(visit),
        }
    }

    fn atomize_function(&self, visit: &mut dyn FnMut(Atomic) -> Flow) -> Flow {
        match (self, self.as_json_node()) {
            (Item::Array(array), _) => array.flatten(&mut |item| item.atomize(visit)),
            (_, Some(node)) => node.value().each(&mut |item| item.atomize(visit)),
            _ => bail!("FOTY0013", "There is no typed value for {}.", self.describe()),
        }
    }

    /// The typed value, where more than one is a type error.
    #[inline]
    pub fn into_atomic(self) -> Result<Option<Atomic>> {
        match self {
            Item::Atomic(value) => Ok(Some(value)),
            Item::Node(node) => typed_value(&node).map(Some),
            other => other.function_into_atomic(),
        }
    }

    fn function_into_atomic(self) -> Result<Option<Atomic>> {
        let mut values = Vec::new();
        let mut push = |value| {
            values.push(value);
            Ok(())
        };
        self.atomize_function(&mut push).stopped()?;
        if values.len() > 1 {
            return Err(Sequence::from_iter(values).not_single());
        }
        Ok(values.pop())
    }

    /// The value of `fn:string`.
    #[inline]
    pub fn string_value(&self) -> Result<Str> {
        match self {
            Item::Atomic(value) => Ok(value.to_str()),
            Item::Node(node) => node.string_value(),
            _ => self.string_value_of_function(),
        }
    }

    fn string_value_of_function(&self) -> Result<Str> {
        let Some(node) = self.as_json_node() else {
            bail!("FOTY0014", "There is no string value for {}.", self.describe())
        };
        node.value().clone().into_optional()?.map_or(Ok(Str::new()), |item| item.string_value())
    }

    /// The effective boolean value.
    #[inline]
    pub fn is_true(&self) -> Result<bool> {
        match self {
            Item::Node(_) => Ok(true),
            Item::Atomic(value) => value.effective_boolean(),
            _ if self.as_json_node().is_some() => Ok(true),
            _ => bail!("FORG0006", "There is no effective boolean value for {}.", self.describe()),
        }
    }

    /// A function, or a map or array as a function.
    pub fn to_function(&self) -> Option<Function> {
        match self {
            Item::Function(function) => Some(function.clone()),
            Item::Map(map) => Some(map.clone().into()),
            Item::Array(array) => Some(array.clone().into()),
            _ => None,
        }
    }

    /// Whether both are known to be one value, without looking far. `false` proves nothing.
    pub fn is_same(&self, other: &Item) -> bool {
        match (self, other) {
            (Item::Node(a), Item::Node(b)) => a == b,
            (Item::Map(a), Item::Map(b)) => a.is_same(b),
            (Item::Array(a), Item::Array(b)) => a.is_same(b),
            (Item::Function(a), Item::Function(b)) => a.is_same(b),
            (Item::Atomic(a), Item::Atomic(b)) => match (a, b) {
                (Atomic::Integer(a), Atomic::Integer(b)) => a == b,
                (Atomic::Boolean(a), Atomic::Boolean(b)) => a == b,
                (Atomic::Double(a), Atomic::Double(b)) => a.to_bits() == b.to_bits(),
                (Atomic::Decimal(a), Atomic::Decimal(b)) => a == b,
                (Atomic::String(a), Atomic::String(b)) | (Atomic::Untyped(a), Atomic::Untyped(b)) => a == b,
                _ => false,
            },
            _ => false,
        }
    }

    /// A short phrase for an error message, with the type and the value.
    pub fn describe(&self) -> String {
        match self {
            Item::Atomic(
                value @ (Atomic::Integer(_) | Atomic::Decimal(_) | Atomic::String(_) | Atomic::Boolean(_)),
            ) => {
                format!("the {} {value:?}", value.type_of())
            }
            _ => self.sketch(),
        }
    }

    /// A short form in the style of XQuery.
    pub fn sketch(&self) -> String {
        match self {
            Item::Atomic(value) => format!("{value:?}"),
            Item::Node(node) => {
                let name = node.name().ok().flatten().map_or("", QName::lexical);
                format!("{}({name})", node.kind().keyword())
            }
            Item::Map(map) => if map.is_empty() { "map {}" } else { "map { … }" }.into(),
            Item::Array(array) => if array.is_empty() { "[]" } else { "[ … ]" }.into(),
            Item::Function(_) if self.as_json_node().is_some() => "jnode()".into(),
            Item::Function(function) => function.to_string(),
        }
    }
}

impl fmt::Debug for Item {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.sketch())
    }
}
