//! `instance of`, casts, and checks against declared types.

use std::rc::Rc;

use runtime::op::{Op, Operand};
use runtime::types::{CastTarget, ItemType, Role, SequenceType, cast, convert, convert_item, mismatch};
use runtime::value::{Item, Sequence, Visit};
use runtime::{Context, Locate, Place, Scope, by_test, by_value};
use xdm::{Atomic, AtomicType, Flow, Result, bail};

pub struct InstanceOf(pub Operand, pub SequenceType);

impl Op for InstanceOf {
    by_test!();

    fn test(&self, cx: &Context<'_>) -> Result<bool> {
        self.1.matches(&self.0.value(cx)?)
    }
}

pub struct Cast {
    pub operand: Operand,
    pub target: CastTarget,
    pub allows_empty: bool,
    pub scope: Rc<Scope>,
    pub at: Place,
}

impl Cast {
    fn apply(&self, value: Sequence) -> Result<Sequence> {
        // Numbers are mostly read from attributes and text, and mostly plain.
        if let (Sequence::One(Item::Node(node)), CastTarget::Atomic(ty)) = (&value, self.target) {
            let plain = |text: &str| match ty {
                AtomicType::Integer => text.parse().ok().map(Atomic::Integer),
                AtomicType::Double => xdm::atomic::float::parse_double(text).map(Atomic::Double),
                _ => xdm::Decimal::parse(text).map(Atomic::Decimal),
            };
            if matches!(ty, AtomicType::Integer | AtomicType::Double | AtomicType::Decimal)
                && let Some(number) = node.with_string_value(plain)?
            {
                return Ok(number.into());
            }
        }
        match runtime::op::single_atomic(value)? {
            Some(value) => cast(&value, self.target, &self.scope),
            None if self.allows_empty => Ok(Sequence::Empty),
            None => bail!("XPTY0004", "Cannot cast the empty sequence to {}.", self.target.result_type(false)),
        }
    }
}

impl Op for Cast {
    by_value!();

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        self.apply(self.operand.value(cx)?).at(cx, self.at)
    }
}

pub struct Castable(pub Cast);

impl Op for Castable {
    by_test!();

    fn test(&self, cx: &Context<'_>) -> Result<bool> {
        match self.0.apply(self.0.operand.value(cx)?.atomize().at(cx, self.0.at)?) {
            Err(error) if !error.is_catchable() => Err(error),
            result => Ok(result.is_ok()),
        }
    }
}

pub struct Check {
    pub operand: Operand,
    pub ty: SequenceType,
    pub role: Role,
    /// The operand's whole value costs no more than its first item.
    pub holds_operand: bool,
    pub at: Place,
}

impl Check {
    fn convert(&self, cx: &Context<'_>, item: Item, is_empty: &mut bool, visit: Visit<'_>) -> Flow {
        let mut note = |item| {
            *is_empty = false;
            visit(item)
        };
        convert_item(item, &self.ty, &self.role, &mut note).at(cx, self.at)
    }
}

impl Op for Check {
    fn each(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        if !self.ty.occurrence.allows_many() {
            return runtime::op::each_of_value(self, cx, visit);
        }
        let mut is_empty = true;
        if self.holds_operand {
            let value = self.operand.value(cx)?;
            // A value that has the type is not touched. Any other is converted no further than it is read.
            if !matches!(self.ty.item, ItemType::Function(_)) && self.ty.matches(&value)? {
                return runtime::op::push(value, cx, visit);
            }
            runtime::op::push(value, cx, &mut |item| self.convert(cx, item, &mut is_empty, visit))?;
        } else {
            self.operand.each(cx, &mut |item| self.convert(cx, item, &mut is_empty, visit))?;
        }
        if is_empty && !self.ty.occurrence.allows_empty() {
            return Err(mismatch(&Sequence::Empty.describe(), &self.ty, &self.role).into()).at(cx, self.at);
        }
        Ok(())
    }

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        convert(self.operand.value(cx)?, &self.ty, &self.role).at(cx, self.at)
    }
}
