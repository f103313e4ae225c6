//! Spells out the uses of the focus.
//!
//! `name()` becomes `name(.)`. Where the focus is still the caller's, `.` becomes the initial context and `a/b`
//! starts from it, since that context may be all the documents of a database.

#![deny(clippy::wildcard_enum_match_arm)]

use ir::{Expr, Kind, computation, constructor};
use runtime::library::{Fallback, Library};
use xdm::Result;

pub(super) fn anchor(expr: &mut Expr, is_initial: bool, library: &Library) -> Result<()> {
    super::pragmas::hoist(expr);
    let at = expr.at;
    if let Kind::Builtin(declared, arguments, scope) = &mut expr.kind
        && let Some(fallback) = declared.context_fallback(arguments.len())
    {
        let item = Expr::new(Kind::ContextItem, at);
        arguments.push(match fallback {
            Fallback::ContextString => {
                Expr::new(Kind::Builtin(library.get("fn:string", 1)?, vec![item], scope.clone()), at)
            }
            Fallback::Context | Fallback::Nothing => item,
        });
    }
    let mut result = Ok(());
    expr.operands_mut(&mut |operand, usage| {
        if result.is_ok() {
            result = anchor(operand, is_initial && usage.keeps_focus(), library);
        }
    });
    match expr.kind {
        Kind::ContextItem if is_initial => expr.kind = Kind::InitialContext,
        Kind::Root | Kind::Step(_) if is_initial => {
            expr.kind = Kind::Path(vec![Expr::new(Kind::InitialContext, at), expr.take()]);
        }
        computation!()
        | constructor!()
        | Kind::Literal(_)
        | Kind::Var(_)
        | Kind::Global(_)
        | Kind::ContextItem
        | Kind::Root
        | Kind::InitialContext
        | Kind::Sequence(_)
        | Kind::Flwor(..)
        | Kind::Some(_)
        | Kind::If(_)
        | Kind::Switch(_)
        | Kind::Typeswitch(_)
        | Kind::Try(..)
        | Kind::Step(_)
        | Kind::Path(_)
        | Kind::SimpleMap(_)
        | Kind::Filter(..)
        | Kind::Check(_)
        | Kind::Builtin(..)
        | Kind::Call(..)
        | Kind::DynamicCall(..)
        | Kind::Partial(..)
        | Kind::FunctionRef(..)
        | Kind::Closure(_)
        | Kind::Memo(_)
        | Kind::Join(_) => {}
    }
    result
}
