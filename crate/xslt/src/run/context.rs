//! What an instruction runs in.

use runtime::op::Operand;
use runtime::{Context, Frame, Item, Run, Sequence};
use xdm::QName;

use super::Transformation;

pub type Binding = (QName, Sequence);

#[derive(Clone, Copy)]
pub struct Cx<'a> {
    pub xpath: Context<'a>,
    /// The expressions of the unit.
    pub parts: &'a [Operand],
    pub transformation: &'a Transformation,
    pub tunnel: &'a [Binding],
    pub mode: Option<u32>,
    pub rule: Option<u32>,
}

/// The variables of one call of a unit.
pub struct Activation<'a> {
    pub(super) frame: Frame<'a>,
    pub(super) parts: &'a [Operand],
    pub(super) transformation: &'a Transformation,
}

impl Activation<'_> {
    /// Without a focus, a mode or tunnel parameters.
    #[inline]
    pub fn context(&self) -> Cx<'_> {
        let Activation { frame, parts, transformation } = self;
        Cx { xpath: frame.context(), parts, transformation, tunnel: &[], mode: None, rule: None }
    }

    /// With all that a called template keeps of its caller's context.
    #[inline]
    pub fn continuing<'b>(&'b self, caller: &Cx<'b>) -> Cx<'b> {
        let (empty, outer) = (self.frame.context(), &caller.xpath);
        let xpath = outer.item.map_or(empty, |item| empty.focus(item, outer.position, outer.size));
        Cx { xpath, parts: self.parts, ..*caller }
    }
}

impl<'a> Cx<'a> {
    #[inline]
    pub fn run(&self) -> &'a Run {
        self.xpath.run()
    }

    /// With a new focus there is no current rule.
    #[inline]
    pub fn focus<'b>(&self, item: &'b Item, position: u64, size: u64) -> Cx<'b>
    where
        'a: 'b,
    {
        Cx { xpath: self.xpath.focus(item, position, size), rule: None, ..*self }
    }

    pub fn without_focus(&self) -> Cx<'a> {
        Cx { xpath: self.xpath.frame.context(), rule: None, ..*self }
    }
}
