//! Types in XQuery syntax, for messages and plans.

use std::fmt::{self, Display, Formatter};

use super::{ItemType, NameTest, NodeTest, Occurrence, SequenceType};

impl Display for SequenceType {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let indicator = match self.occurrence {
            Occurrence::ZERO => return f.write_str("empty-sequence()"),
            Occurrence::ONE => return self.item.fmt(f),
            Occurrence::OPTIONAL => '?',
            Occurrence::ONE_OR_MORE => '+',
            _ => '*',
        };
        match &self.item {
            ItemType::Function(Some(_)) => write!(f, "({}){indicator}", self.item),
            item => write!(f, "{item}{indicator}"),
        }
    }
}

impl Display for ItemType {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            ItemType::Any => f.write_str("item()"),
            ItemType::Atomic(atomic) => atomic.fmt(f),
            ItemType::Node(test) => test.fmt(f),
            ItemType::Function(None) => f.write_str("function(*)"),
            ItemType::Function(Some(signature)) => {
                let params: Vec<String> = signature.params.iter().map(ToString::to_string).collect();
                write!(f, "function({}) as {}", params.join(", "), signature.result)
            }
            ItemType::Map(None) => f.write_str("map(*)"),
            ItemType::Map(Some(entry)) => write!(f, "map({}, {})", entry.0, entry.1),
            ItemType::Array(None) => f.write_str("array(*)"),
            ItemType::Array(Some(member)) => write!(f, "array({member})"),
            ItemType::Extended(extended) => extended.fmt(f),
        }
    }
}

impl Display for NodeTest {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let keyword = self.kind.map_or("node", xdm::NodeKind::keyword);
        match (&self.element, &self.name, self.annotation) {
            (Some(element), ..) => write!(f, "{keyword}({element})"),
            (_, name, Some(annotation)) => write!(f, "{keyword}({name}, {annotation})"),
            (_, NameTest::Any, _) => write!(f, "{keyword}()"),
            (_, name, _) => write!(f, "{keyword}({name})"),
        }
    }
}

impl Display for NameTest {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            NameTest::Any => f.write_str("*"),
            NameTest::Exact(name) => name.fmt(f),
            NameTest::Local(local) => write!(f, "*:{local}"),
            NameTest::Uri(uri) => write!(f, "Q{{{uri}}}*"),
            NameTest::OneOf(names) => {
                write!(f, "({})", names.iter().map(ToString::to_string).collect::<Vec<_>>().join("|"))
            }
        }
    }
}
