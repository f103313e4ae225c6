//! Checks that updating expressions stand only where XQuery Update allows them.

use ir::{Callee, Expr, FunctionDef, Kind, Place, Program, computation, constructor};
use xdm::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Category {
    /// It gives nothing or fails, so it may stand beside either of the others.
    Vacuous,
    Simple,
    Updating,
}

/// Tells whether the query body is an updating expression.
pub(super) fn check(program: &Program) -> Result<bool> {
    if program.mixes_updates {
        let values = program.globals.iter().flat_map(|global| &global.value).chain(&program.context.value);
        let mut bodies = program.functions.iter().map(|function| &function.body).chain(values).chain([&program.body]);
        return Ok(bodies.any(holds_update));
    }
    let checker = Checker(program);
    for value in program.globals.iter().flat_map(|global| &global.value).chain(&program.context.value) {
        checker.simple(value)?;
    }
    for function in &program.functions {
        if checker.function(function)? == Category::Updating && !function.is_updating {
            return Err(checker.error(
                "XUST0001",
                function.at,
                "This function updates, so it must be declared %updating.",
            ));
        }
    }
    Ok(checker.category(&program.body)? == Category::Updating)
}

/// Whether it is an updating expression, given that it passes the check.
pub(super) fn passes_on_updates(expr: &Expr, program: &Program) -> bool {
    match &expr.kind {
        Kind::Builtin(declared, ..) if declared.builtin.is_updating => true,
        Kind::Call(id, _) => program.functions[id.0 as usize].is_updating,
        other => branches(other).into_iter().flatten().any(|branch| passes_on_updates(branch, program)),
    }
}

/// Whether there is an update in it, other than one of a copy.
fn holds_update(expr: &Expr) -> bool {
    let mut holds = match &expr.kind {
        Kind::Builtin(declared, ..) if declared.is("modify") => return false,
        Kind::Builtin(declared, ..) | Kind::FunctionRef(Callee::Builtin(declared, _), _) => {
            declared.builtin.is_updating
        }
        _ => false,
    };
    expr.operands(&mut |operand, _| holds = holds || holds_update(operand));
    holds
}

struct Checker<'a>(&'a Program);

impl Checker<'_> {
    fn error(&self, code: &str, at: Place, message: &str) -> Error {
        Error::new(code, message).at(self.0.modules[at.module as usize].location(at.offset))
    }

    fn function(&self, function: &FunctionDef) -> Result<Category> {
        let category = self.category(&function.body)?;
        if function.is_updating && category == Category::Simple {
            return Err(self.error("XUST0002", function.at, "The body of an %updating function must update."));
        }
        Ok(category)
    }

    fn simple(&self, expr: &Expr) -> Result<()> {
        match self.category(expr)? {
            Category::Updating => {
                Err(self.error("XUST0001", expr.at, "An update is not allowed where a value is needed."))
            }
            _ => Ok(()),
        }
    }

    fn category(&self, expr: &Expr) -> Result<Category> {
        let updating_if = |updates| if updates { Category::Updating } else { Category::Simple };
        let (mut category, branches): (_, Vec<&Expr>) = match &expr.kind {
            Kind::Closure(function) => return self.function(function).map(|_| Category::Simple),
            Kind::Literal(value) if value.is_empty() => return Ok(Category::Vacuous),
            Kind::Builtin(declared, arguments, _) if declared.is("modify") => {
                if self.category(&arguments[0])? == Category::Simple {
                    return Err(self.error("XUST0002", expr.at, "The expression that modifies a copy must update."));
                }
                return Ok(Category::Simple);
            }
            Kind::Builtin(declared, ..) if is_vacuous(declared) => (Category::Vacuous, Vec::new()),
            Kind::Builtin(declared, ..) if !declared.is("with-option") => {
                (updating_if(declared.builtin.is_updating), Vec::new())
            }
            Kind::Call(id, _) => (updating_if(self.0.functions[id.0 as usize].is_updating), Vec::new()),
            other => branches(other).map_or((Category::Simple, Vec::new()), |branches| (Category::Vacuous, branches)),
        };
        let (mut operands, mut branches) = (Vec::new(), branches.into_iter().peekable());
        expr.operands(&mut |operand, _| operands.push(operand));
        for operand in operands {
            if branches.next_if(|branch| std::ptr::eq(*branch, operand)).is_none() {
                self.simple(operand)?;
                continue;
            }
            category = match (category, self.category(operand)?) {
                (Category::Vacuous, only) | (only, Category::Vacuous) => only,
                (before, next) if before == next => next,
                _ => {
                    let message = "Updates cannot be mixed with expressions that give a value. Use update:output.";
                    return Err(self.error("XUST0001", operand.at, message));
                }
            };
        }
        Ok(category)
    }
}

/// As in BaseX, a function that gives nothing, such as `session:set`, may stand beside updates.
fn is_vacuous(declared: &runtime::library::Declared) -> bool {
    let gives_nothing = !declared.builtin.is_updating && declared.builtin.signature.ends_with("as empty-sequence()");
    gives_nothing || declared.is_unavailable() || declared.is("fn:error") || declared.is("web:error")
}

/// The operands whose results, and updates, an expression passes on. They are in the order of evaluation.
#[deny(clippy::wildcard_enum_match_arm)]
fn branches(kind: &Kind) -> Option<Vec<&Expr>> {
    Some(match kind {
        Kind::Builtin(declared, arguments, _) if declared.is("with-option") => vec![&arguments[0]],
        Kind::Sequence(items) => items.iter().collect(),
        Kind::Flwor(_, result) => vec![result],
        Kind::SimpleMap(operands) | Kind::Path(operands) => operands.last().into_iter().collect(),
        Kind::If(operands) => operands[1..].iter().collect(),
        Kind::Switch(switch) => switch.cases.iter().map(|(_, result)| result).chain([&switch.default]).collect(),
        Kind::Typeswitch(switch) => switch.cases.iter().map(|(_, result)| result).chain([&switch.default]).collect(),
        Kind::Try(body, catches) => [&**body].into_iter().chain(catches.iter().map(|catch| &catch.body)).collect(),
        computation!()
        | constructor!()
        | Kind::Literal(_)
        | Kind::Var(_)
        | Kind::Global(_)
        | Kind::ContextItem
        | Kind::Root
        | Kind::InitialContext
        | Kind::Some(_)
        | Kind::Step(_)
        | Kind::Filter(..)
        | Kind::Check(_)
        | Kind::Builtin(..)
        | Kind::Call(..)
        | Kind::DynamicCall(..)
        | Kind::Partial(..)
        | Kind::FunctionRef(..)
        | Kind::Closure(_)
        | Kind::Memo(_)
        | Kind::Join(_) => return None,
    })
}
