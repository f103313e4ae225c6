//! The datatype libraries: the built-in one, that of XML Schema, and that of DTD compatibility.

use std::rc::Rc;

use xdm::{AtomicType, Result, chars};

use super::XSD_TYPES;
use crate::document::Bindings;
use crate::simple::{Facet, Refusal, SimpleType, Value, Variety, builtin, restrict};
use crate::source::Node;
use crate::words::quoted;

const DTD_TYPES: &str = "http://relaxng.org/ns/compatibility/datatypes/1.0";

/// A `data` or `value` pattern.
pub struct Datum {
    pub ty: Rc<SimpleType>,
    /// The one value that it takes, and how that is written.
    pub value: Option<(Value, String)>,
}

fn named(library: &str, name: &str, node: &Node) -> Result<Rc<SimpleType>> {
    let is_known = match library {
        "" => matches!(name, "string" | "token"),
        DTD_TYPES => matches!(name, "ID" | "IDREF" | "IDREFS"),
        XSD_TYPES => name != "anySimpleType",
        _ => {
            return Err(node.fault(format!(
                "The datatype library \"{library}\" is not known. That of XML Schema is {XSD_TYPES}."
            )));
        }
    };
    let library = if library.is_empty() { "The built-in datatype library" } else { library };
    builtin(name).filter(|_| is_known).ok_or_else(|| node.fault(format!("{library} has no type \"{name}\".")))
}

impl Datum {
    pub fn data(library: &str, name: &str, parameters: &[&Node], node: &Node) -> Result<Datum> {
        let mut ty = named(library, name, node)?;
        // Unlike the patterns of one restriction, all parameters must hold.
        for node in parameters {
            let name = node.get("name").unwrap_or_default();
            if library != XSD_TYPES || matches!(name, "enumeration" | "whiteSpace") {
                return Err(node.fault(format!("This type has no parameter \"{name}\".")));
            }
            ty = Rc::new(SimpleType {
                base: None,
                ..restrict(&ty, &[Facet { name, value: &node.text, is_fixed: false, node }])?
            });
        }
        Ok(Datum { ty, value: None })
    }

    pub fn value(library: &str, name: &str, bindings: &Bindings, node: &Node) -> Result<Datum> {
        let ty = named(library, name, node)?;
        match ty.check(&node.text, bindings) {
            Ok(value) => Ok(Datum { ty, value: Some((value, node.text.clone())) }),
            Err(Refusal::Demand(demand)) => {
                Err(node.fault(format!("The value cannot be {}. It must {demand}.", quoted(&node.text))))
            }
            Err(Refusal::Limit(error)) => Err(error),
        }
    }

    pub fn takes(&self, text: &str, bindings: &Bindings) -> Result<bool> {
        match &self.value {
            Some((_, own)) if self.ty.is(AtomicType::Token) => Ok(chars::tokens(own).eq(chars::tokens(text))),
            None if self.ty.takes_all() => Ok(true),
            _ => match self.ty.check(text, bindings) {
                Ok(value) => Ok(self.value.as_ref().is_none_or(|(own, _)| *own == value)),
                Err(Refusal::Demand(_)) => Ok(false),
                Err(Refusal::Limit(error)) => Err(error),
            },
        }
    }

    /// `ID`, or `IDREF` for one reference or several.
    pub fn id_type(&self) -> Option<AtomicType> {
        let item = if let Variety::List(item) = &self.ty.variety { item } else { &self.ty };
        [AtomicType::Id, AtomicType::IdRef].into_iter().find(|kind| item.is(*kind))
    }
}
