//! Higher-order functions whose function argument is written in place.

use ir::{Expr, FunctionDef, Kind, Place};
use operators::higher_order::{Each, Fold, InPlace};
use runtime::op::Operand;
use runtime::types::{Occurrence, SequenceType};
use xdm::AtomicType;

use super::function::{result_check, unchecked};
use super::{Lowering, liveness, op};

impl Lowering<'_> {
    #[inline(never)]
    pub(super) fn higher_order(&mut self, name: &str, arguments: &[Expr], at: Place) -> Option<Operand> {
        let written = unchecked(arguments.last()?);
        let Kind::Closure(function) = &written.kind else { return None };
        Some(match (name, arguments, function.params.len()) {
            _ if !self.optimize || function.is_updating => return None,
            ("fn:fold-left", [input, zero, _], 2) => {
                let (input, zero) = (self.expr(input), self.expr(zero));
                op(Fold { input, zero, action: self.in_place(function, written, at) })
            }
            ("fn:for-each", [input, _], 1) => {
                op(Each { input: self.expr(input), action: self.in_place(function, written, at), filters: false })
            }
            ("fn:filter", [input, _], 1) => {
                let is_boolean = SequenceType::atomic(AtomicType::Boolean, Occurrence::ONE);
                if !function.body.ty.is_subtype_of(&is_boolean) {
                    return None;
                }
                op(Each { input: self.expr(input), action: self.in_place(function, written, at), filters: true })
            }
            _ => return None,
        })
    }

    fn in_place(&mut self, function: &FunctionDef, written: &Expr, at: Place) -> InPlace {
        let params = function.params.iter().zip(&function.signature.params);
        let params = params.map(|(var, ty)| (self.slot(*var), ty.clone())).collect();
        let outer =
            std::mem::replace(&mut self.releases, liveness::releases(&function.body, written.free_vars(), false));
        let body = self.expr(&function.body);
        self.releases = outer;
        InPlace { params, body, result: result_check(function).map(|ty| (ty, function.at)), at }
    }
}
