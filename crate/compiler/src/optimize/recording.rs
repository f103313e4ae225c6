//! Scores and marks come from the full-text matches that an operand makes while it is evaluated. A remembered value
//! would make none.

use ir::{Expr, Kind, Program};

pub(super) struct Recording {
    is_used: bool,
    functions_match: bool,
}

/// Whether it evaluates its first operand for the matches that this makes.
fn reads_matches(expr: &Expr) -> bool {
    let readers = ["ft:scored", "ft:score-of", "ft:score", "ft:mark", "ft:extract", "ft:count"];
    matches!(&expr.kind, Kind::Builtin(declared, ..) if readers.contains(&declared.name.lexical()))
}

fn makes_matches(expr: &Expr) -> bool {
    matches!(expr.kind, Kind::ContainsText(_))
        || ["ft:search", "ft:contains"].iter().any(|name| expr.as_call(name).is_some())
}

fn has(body: &Expr, test: fn(&Expr) -> bool) -> bool {
    let mut found = false;
    body.descend(&mut |expr| found |= test(expr));
    found
}

impl Recording {
    pub fn of(program: &Program) -> Recording {
        let mut functions = program.functions.iter().map(|function| &function.body);
        let mut bodies = functions.clone().chain(program.globals.iter().flat_map(|global| &global.value));
        let is_used = has(&program.body, reads_matches) || bodies.any(|body| has(body, reads_matches));
        Recording { is_used, functions_match: is_used && functions.any(|body| has(body, makes_matches)) }
    }

    /// Whether `expr` must be evaluated each time that its value is used.
    pub fn needs(&self, expr: &Expr) -> bool {
        self.is_used
            && (has(expr, makes_matches) || self.functions_match && has(expr, |it| matches!(it.kind, Kind::Call(..))))
    }
}
