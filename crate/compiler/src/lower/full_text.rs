//! `contains text`, as an operator and as a lookup in the index.

use ir::{self, Place};
use operators::full_text::{ContainsText, Selector, TextLookup};
use operators::lookup::{Key, Lookup};
use runtime::op::Operand;
use runtime::types::NodeTest;
use xdm::{Edition, NodeKind};

use super::lookup::{exact_name, target};
use super::{Lowering, op};

impl Lowering<'_> {
    #[inline(never)]
    pub(super) fn contains_text(&mut self, search: &ir::ContainsText, at: Place) -> Operand {
        assert!(const { Edition::Standard.is_included() }, "a front end has made a search without full text");
        let selector = Selector { template: search.template.clone(), operands: self.all(&search.operands) };
        let ignored = search.ignored.as_ref().map(|ignored| self.expr(ignored));
        op(ContainsText { source: self.expr(&search.source), selector, ignored, at })
    }

    /// Ignored nodes can join words that the index has apart, so `without content` rules it out.
    pub(super) fn text_lookup(&mut self, search: &ir::ContainsText, judged: &NodeTest) -> Option<Lookup> {
        let (test, parent, levels) = target(&search.source, judged).filter(|_| search.ignored.is_none())?;
        let key = match test.kind? {
            NodeKind::Text => Key { is_attribute: false, name: parent, is_element: false, levels },
            NodeKind::Element => {
                let name = exact_name(test, NodeKind::Element);
                Key { is_attribute: false, name, is_element: true, levels: levels.map(|levels| levels + 1) }
            }
            _ => return None,
        };
        let operands = search.operands.iter().map(|operand| self.probe(operand)).collect::<Option<_>>()?;
        Some(Lookup::Text(TextLookup { key, selector: Selector { template: search.template.clone(), operands } }))
    }
}
