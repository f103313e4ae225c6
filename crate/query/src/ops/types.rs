//! `instance of`, casts, and checks against declared types.

use std::rc::Rc;

use xdm::{Atomic, AtomicType, Flow, Result, bail, chars};

use super::{Op, Operand, by_test, by_value};
use crate::ir::{CastTarget, Place, Role, Scope};
use crate::runtime::{Context, Locate};
use crate::types::{SequenceType, convert, convert_item, mismatch};
use crate::value::{Item, Sequence, Visit};

pub struct InstanceOf(pub Operand, pub SequenceType);

impl Op for InstanceOf {
    by_test!();

    fn test(&self, cx: &Context<'_>) -> Result<bool> {
        self.1.matches(&self.0.value(cx)?)
    }
}

pub fn cast(value: &Atomic, target: CastTarget, scope: &Scope) -> Result<Sequence> {
    match target {
        CastTarget::Atomic(ty) => value.cast(ty, Some(&|prefix| scope.namespace(prefix))).map(Sequence::from),
        CastTarget::List(ty) => {
            let Some(text) = value.as_str().filter(|_| value.type_of() != AtomicType::AnyUri) else {
                bail!("XPTY0004", "Cannot cast {} to a list of {ty}.", Item::from(value.clone()).describe());
            };
            if chars::trim(text).is_empty() {
                bail!("FORG0001", "A list of {ty} needs at least one member.");
            }
            chars::tokens(text).map(|token| Atomic::from(token).cast(ty, None)).collect()
        }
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
        match super::single_atomic(value)? {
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
    pub at: Place,
}

impl Op for Check {
    fn each(&self, cx: &Context<'_>, visit: Visit<'_>) -> Flow {
        if !self.ty.occurrence.allows_many() {
            return super::each_of_value(self, cx, visit);
        }
        let mut is_empty = true;
        let mut note = |item| {
            is_empty = false;
            visit(item)
        };
        self.operand.each(cx, &mut |item| convert_item(item, &self.ty, &self.role, &mut note).at(cx, self.at))?;
        if is_empty && !self.ty.occurrence.allows_empty() {
            return Err(mismatch(&Sequence::Empty.describe(), &self.ty, &self.role).into()).at(cx, self.at);
        }
        Ok(())
    }

    fn value(&self, cx: &Context<'_>) -> Result<Sequence> {
        convert(self.operand.value(cx)?, &self.ty, &self.role).at(cx, self.at)
    }
}
