//! The names of constructed nodes.

use std::rc::Rc;

use runtime::op::Operand;
use runtime::value::Sequence;
use runtime::{Context, NameFault, Scope};
use xdm::{Atomic, AtomicType, NodeKind, QName, Result, Symbol, bail, chars, error, ns};

pub enum NodeName {
    /// Known to be allowed.
    Fixed(QName),
    Computed(Operand, Rc<Scope>),
}

impl NodeName {
    #[inline]
    pub fn evaluate(&self, cx: &Context<'_>, kind: NodeKind) -> Result<QName> {
        match self {
            NodeName::Fixed(name) => Ok(*name),
            NodeName::Computed(operand, scope) => NodeName::compute(operand.atomic(cx)?, kind, scope),
        }
    }

    /// The name that `value` gives a node of this kind.
    #[inline(never)]
    pub fn compute(value: Option<Atomic>, kind: NodeKind, scope: &Scope) -> Result<QName> {
        let is_target = kind == NodeKind::ProcessingInstruction;
        let text = value
            .as_ref()
            .filter(|value| scope.version.adds() || value.type_of() != AtomicType::AnyUri)
            .and_then(Atomic::as_str);
        let name = match (&value, text) {
            (Some(Atomic::QName(name)), _) if !is_target => *name,
            (_, Some(text)) if is_target => match chars::trim(text) {
                target if chars::is_ncname(target) => QName::plain(target),
                _ => bail!("XQDY0041", "\"{text}\" is not a valid target of a processing instruction."),
            },
            (_, Some(text)) => {
                let unprefixed = scope.namespace("").filter(|_| kind == NodeKind::Element).unwrap_or_default();
                scope.resolve_name(text, unprefixed).map_err(|fault| match fault {
                    NameFault::Malformed => error!("XQDY0074", "\"{text}\" is not a valid name."),
                    NameFault::UnboundPrefix => error!("XQDY0074", "The prefix of \"{text}\" is not declared."),
                })?
            }
            _ => bail!("XPTY0004", "The name of a node cannot be {}.", Sequence::from(value).describe()),
        };
        NodeName::check(name, kind)
    }

    /// Refuses reserved names, and gives a prefix to a name that needs one.
    pub fn check(mut name: QName, kind: NodeKind) -> Result<QName> {
        let is_attribute = kind == NodeKind::Attribute;
        if kind == NodeKind::ProcessingInstruction {
            if name.local().eq_ignore_ascii_case("xml") {
                bail!("XQDY0064", "The target of a processing instruction cannot be \"{name}\".");
            }
            return Ok(name);
        }
        if is_attribute && name.prefix().is_empty() && !name.uri().is_empty() {
            name = name.with_prefix(Symbol::new(if &*name.uri() == ns::XML { "xml" } else { "ns0" }));
        }
        let (prefix, uri) = (name.prefix().as_str(), name.uri().as_str());
        if prefix == "xmlns"
            || uri == ns::XMLNS
            || (prefix == "xml") != (uri == ns::XML)
            || is_attribute && name.is("", "xmlns")
        {
            bail!(if is_attribute { "XQDY0044" } else { "XQDY0096" }, "The name {name} is reserved.");
        }
        Ok(name)
    }
}
