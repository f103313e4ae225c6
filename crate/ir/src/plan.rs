//! The optimized program as text: one expression a line, with its operands indented below it.

use std::fmt::Write;

use crate::{Callee, Clause, Expr, Kind, Name, Program, SetOp, Usage, Var};

pub fn plan(program: &Program) -> String {
    let mut plan = Plan { program, text: String::new() };
    for global in &program.globals {
        plan.line(0, &format!("declare variable ${}", global.name));
        global.value.iter().for_each(|value| plan.expr(value, 1));
    }
    for function in &program.functions {
        let name = function.name.map_or("", xdm::QName::lexical);
        plan.line(0, &format!("declare function {name}({})", plan.vars(&function.params)));
        plan.expr(&function.body, 1);
    }
    plan.expr(&program.body, 0);
    plan.text
}

struct Plan<'a> {
    program: &'a Program,
    text: String,
}

impl Plan<'_> {
    fn line(&mut self, indent: usize, label: &str) {
        _ = writeln!(self.text, "{}{label}", "  ".repeat(indent));
    }

    fn vars(&self, vars: &[Var]) -> String {
        vars.iter().map(|var| format!("${}", self.program.vars[var.0 as usize])).collect::<Vec<_>>().join(", ")
    }

    fn expr(&mut self, expr: &Expr, indent: usize) {
        self.line(indent, &self.label(expr));
        let (Kind::Flwor(clauses, _) | Kind::Some(clauses)) = &expr.kind else {
            return expr.operands(&mut |operand, _| self.expr(operand, indent + 1));
        };
        for clause in clauses {
            let keyword = match clause {
                Clause::For(_) => "for",
                Clause::Let(..) => "let",
                Clause::Where(_) => "where",
                Clause::While(_) => "while",
                Clause::Count(_) => "count",
                Clause::OrderBy(_) => "order by",
                Clause::GroupBy(_) => "group by",
                Clause::Window(_) => "window",
            };
            self.line(indent + 1, format!("{keyword} {}", self.vars(&clause.vars())).trim_end());
            clause.operands(Usage::Once, &mut |operand, _| self.expr(operand, indent + 2));
        }
        if let Kind::Flwor(_, result) = &expr.kind {
            self.line(indent + 1, "return");
            self.expr(result, indent + 2);
        }
    }

    #[inline(never)]
    fn label(&self, expr: &Expr) -> String {
        let function =
            |id: crate::FunctionId| self.program.functions[id.0 as usize].name.map_or("", xdm::QName::lexical);
        let named = |keyword: &str, name: &Name| match name {
            Name::Fixed(name) => format!("{keyword} {name}"),
            Name::Computed(..) => keyword.into(),
        };
        let label = match &expr.kind {
            Kind::Literal(runtime::value::Sequence::One(item)) => return item.sketch(),
            Kind::Literal(value) => return value.describe(),
            Kind::Var(var) => return self.vars(&[*var]),
            Kind::Global(id) => return format!("${}", self.program.globals[id.0 as usize].name),
            Kind::Step(step) => return format!("{}::{}", step.axis.keyword(), step.test),
            Kind::InstanceOf(_, ty) => return format!("instance of {ty}"),
            Kind::Cast(cast) => return format!("cast as {}", cast.target.result_type(cast.allows_empty)),
            Kind::Castable(cast) => return format!("castable as {}", cast.target.result_type(cast.allows_empty)),
            Kind::Check(check) => return format!("as {}", check.ty),
            Kind::Closure(closure) => return format!("function({})", self.vars(&closure.params)),
            Kind::Element(element) => return named("element", &element.name),
            Kind::Attribute(name, _) => return named("attribute", name),
            Kind::ProcessingInstruction(target, _) => return named("processing-instruction", target),
            Kind::Join(join) => {
                let word = if join.rule == crate::JoinRule::Any { " or " } else { " and " };
                return format!(
                    "join on {}",
                    Vec::from_iter(join.terms.iter().map(|term| term.op.symbol())).join(word)
                );
            }
            Kind::Builtin(declared, ..) | Kind::FunctionRef(Callee::Builtin(declared, _), _) => declared.name.lexical(),
            Kind::Call(id, _) | Kind::FunctionRef(Callee::Declared(id), _) => function(*id),
            Kind::FunctionRef(Callee::Constructor(name, _), _) => name.lexical(),
            Kind::General(op, ..) => op.symbol(),
            Kind::Value(op, _) => op.keyword(),
            Kind::Arithmetic(op, _) => op.symbol(),
            Kind::NodeOrder(order, _) => ["<<", "is", ">>"][(*order as isize + 1) as usize],
            Kind::Unary { negate, .. } => ["+", "-"][usize::from(*negate)],
            Kind::ContextItem => ".",
            Kind::InitialContext => "context",
            Kind::Root => "root",
            Kind::Sequence(_) => "sequence",
            Kind::ContainsText(_) => "contains text",
            Kind::Range(_) => "to",
            Kind::Flwor(..) => "flwor",
            Kind::Some(_) => "some",
            Kind::If(_) => "if",
            Kind::Switch(_) => "switch",
            Kind::Typeswitch(_) => "typeswitch",
            Kind::Try(..) => "try",
            Kind::And(_) => "and",
            Kind::Or(_) => "or",
            Kind::Not(_) => "not",
            Kind::Path(_) => "path",
            Kind::SimpleMap(_) => "!",
            Kind::Filter(..) => "filter",
            Kind::Set(SetOp::Union, _) => "union",
            Kind::Set(SetOp::Intersect, _) => "intersect",
            Kind::Set(SetOp::Except, _) => "except",
            Kind::DynamicCall(..) => "call",
            Kind::Partial(..) => "partial call",
            Kind::Document(_) => "document",
            Kind::Text(_) => "text",
            Kind::Comment(_) => "comment",
            Kind::Namespace(_) => "namespace",
            Kind::Map(_) => "map",
            Kind::SquareArray(_) | Kind::CurlyArray(_) => "array",
            Kind::Lookup(..) => "lookup",
            Kind::Memo(_) => "memo",
        };
        label.into()
    }
}
