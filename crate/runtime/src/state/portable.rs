//! What another evaluator needs in order to call a function of this query, once it has compiled the same text.

use std::rc::Rc;

use super::{Closure, Code, Instance};
use crate::value::{Function, Sequence};

/// The number of a function's code, and then what tells that the other compiler made the same of it.
pub type PortableCode = [u32; 4];

fn portable(number: usize, code: &Code) -> PortableCode {
    [number as u32, code.at.module, code.at.offset, code.slots]
}

impl Instance {
    fn codes(&self) -> impl Iterator<Item = &Rc<Code>> {
        self.query().functions.iter().chain(&self.query().inline_functions)
    }

    /// The code and the captured values, unless the function belongs to another instance.
    pub fn portable<'a>(self: &Rc<Instance>, closure: &'a Closure) -> Option<(PortableCode, &'a [Sequence])> {
        let number = self.codes().position(|code| Rc::ptr_eq(code, &closure.code))?;
        Rc::ptr_eq(self, closure.instance()).then(|| (portable(number, &closure.code), &closure.captured[..]))
    }

    pub fn closure(self: &Rc<Instance>, wanted: PortableCode, captured: Vec<Sequence>) -> Option<Function> {
        let number = wanted[0] as usize;
        let code = self.codes().nth(number).filter(|code| portable(number, code) == wanted)?;
        Some(Closure::function(code, self, captured))
    }
}
