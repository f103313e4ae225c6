//! The operands of each kind of expression, for passes that treat most kinds alike.

use crate::{Clause, Expr, Kind, Name};

/// How an operand is evaluated, relative to its parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    /// At most once, with the parent's focus.
    Once,
    /// Any number of times, with the parent's focus.
    Repeated,
    /// Once for each item of something, with that item as the focus.
    Focused,
    /// Once, with the parent's focus, and its errors are caught.
    Guarded,
    /// The body of a function: later, any number of times, without a focus.
    Deferred,
}

impl Usage {
    pub fn keeps_focus(self) -> bool {
        matches!(self, Usage::Once | Usage::Repeated | Usage::Guarded)
    }

    pub fn repeats(self) -> bool {
        !matches!(self, Usage::Once | Usage::Guarded)
    }
}

/// Writes the traversal once for shared and once for mutable access.
macro_rules! operands {
    ($name:ident, $iter:ident, $($mut:tt)?) => {
        impl Clause {
            /// `usage` is how often the clause itself runs.
            pub fn $name<'a>(&'a $($mut)? self, usage: Usage, visit: &mut dyn FnMut(&'a $($mut)? Expr, Usage)) {
                match self {
                    Clause::For(clause) => visit(&$($mut)? clause.source, usage),
                    Clause::Let(_, value) | Clause::Where(value) | Clause::While(value) => visit(value, usage),
                    Clause::Count(_) => {}
                    Clause::OrderBy(keys) => keys.$iter().for_each(|key| visit(&$($mut)? key.key, usage)),
                    Clause::GroupBy(group) => {
                        group.keys.$iter().for_each(|key| visit(&$($mut)? key.key, usage));
                        group.others.$iter().for_each(|(value, _)| visit(value, usage));
                    }
                    Clause::Window(window) => {
                        visit(&$($mut)? window.source, usage);
                        visit(&$($mut)? window.start.when, Usage::Repeated);
                        window.end.$iter().for_each(|end| visit(&$($mut)? end.when, Usage::Repeated));
                    }
                }
            }
        }

        impl Expr {
            /// Visits the direct operands in the order of evaluation.
            pub fn $name<'a>(&'a $($mut)? self, visit: &mut dyn FnMut(&'a $($mut)? Expr, Usage)) {
                type Visit<'v, 'a> = &'v mut dyn FnMut(&'a $($mut)? Expr, Usage);
                fn all<'a>(operands: &'a $($mut)? [Expr], usage: Usage, visit: Visit<'_, 'a>) {
                    operands.$iter().for_each(|operand| visit(operand, usage));
                }
                fn name<'a>(name: &'a $($mut)? Name, visit: Visit<'_, 'a>) {
                    if let Name::Computed(name, _) = name {
                        visit(name, Usage::Once);
                    }
                }
                fn clauses<'a>(clauses: &'a $($mut)? [Clause], visit: Visit<'_, 'a>) -> Usage {
                    let mut usage = Usage::Once;
                    for clause in clauses {
                        let next = if clause.is_loop() { Usage::Repeated } else { usage };
                        clause.$name(usage, visit);
                        usage = next;
                    }
                    usage
                }
                match &$($mut)? self.kind {
                    Kind::Literal(_)
                    | Kind::Var(_)
                    | Kind::Global(_)
                    | Kind::ContextItem
                    | Kind::Root
                    | Kind::InitialContext
                    | Kind::FunctionRef(..) => {}
                    Kind::Not(operand)
                    | Kind::Unary { operand, .. }
                    | Kind::InstanceOf(operand, _)
                    | Kind::Document(operand)
                    | Kind::Text(operand)
                    | Kind::Comment(operand)
                    | Kind::CurlyArray(operand)
                    | Kind::Memo(operand) => visit(operand, Usage::Once),
                    Kind::Range(pair)
                    | Kind::General(_, pair, _)
                    | Kind::Value(_, pair)
                    | Kind::NodeOrder(_, pair)
                    | Kind::Arithmetic(_, pair)
                    | Kind::Namespace(pair) => all(&$($mut)? **pair, Usage::Once, visit),
                    Kind::Sequence(operands)
                    | Kind::And(operands)
                    | Kind::Or(operands)
                    | Kind::Set(_, operands)
                    | Kind::Builtin(_, operands, _)
                    | Kind::Call(_, operands)
                    | Kind::Map(operands)
                    | Kind::SquareArray(operands) => all(operands, Usage::Once, visit),
                    Kind::If(operands) => all(&$($mut)? **operands, Usage::Once, visit),
                    Kind::ContainsText(search) => {
                        all(&$($mut)? search.operands, Usage::Once, visit);
                        search.ignored.$iter().for_each(|ignored| visit(ignored, Usage::Once));
                        visit(&$($mut)? search.source, Usage::Once);
                    }
                    Kind::Flwor(list, result) => {
                        let usage = clauses(list, visit);
                        visit(result, usage);
                    }
                    Kind::Some(list) => {
                        clauses(list, visit);
                    }
                    Kind::Switch(switch) => {
                        visit(&$($mut)? switch.operand, Usage::Once);
                        for (values, result) in &$($mut)? switch.cases {
                            all(values, Usage::Once, visit);
                            visit(result, Usage::Once);
                        }
                        visit(&$($mut)? switch.default, Usage::Once);
                    }
                    Kind::Typeswitch(switch) => {
                        visit(&$($mut)? switch.operand, Usage::Once);
                        switch.cases.$iter().for_each(|(_, result)| visit(result, Usage::Once));
                        visit(&$($mut)? switch.default, Usage::Once);
                    }
                    Kind::Try(body, catches) => {
                        visit(body, Usage::Guarded);
                        catches.$iter().for_each(|catch| visit(&$($mut)? catch.body, Usage::Once));
                    }
                    Kind::Step(step) => all(&$($mut)? step.predicates, Usage::Focused, visit),
                    Kind::Path(operands) | Kind::SimpleMap(operands) => {
                        for (index, operand) in operands.$iter().enumerate() {
                            visit(operand, if index == 0 { Usage::Once } else { Usage::Focused });
                        }
                    }
                    Kind::Filter(base, predicates) => {
                        visit(base, Usage::Once);
                        all(predicates, Usage::Focused, visit);
                    }
                    Kind::Cast(cast) | Kind::Castable(cast) => visit(&$($mut)? cast.operand, Usage::Once),
                    Kind::Check(check) => visit(&$($mut)? check.operand, Usage::Once),
                    Kind::DynamicCall(function, arguments) => {
                        visit(function, Usage::Once);
                        all(arguments, Usage::Once, visit);
                    }
                    Kind::Partial(function, arguments) => {
                        visit(function, Usage::Once);
                        arguments.$iter().flatten().for_each(|argument| visit(argument, Usage::Once));
                    }
                    Kind::Closure(function) => visit(&$($mut)? function.body, Usage::Deferred),
                    Kind::Element(element) => {
                        name(&$($mut)? element.name, visit);
                        all(&$($mut)? element.content, Usage::Once, visit);
                    }
                    Kind::Attribute(attribute, parts) => {
                        name(attribute, visit);
                        all(parts, Usage::Once, visit);
                    }
                    Kind::ProcessingInstruction(target, data) => {
                        name(target, visit);
                        visit(data, Usage::Once);
                    }
                    Kind::Lookup(base, key) => {
                        visit(base, Usage::Once);
                        key.$iter().for_each(|key| visit(key, Usage::Once));
                    }
                    Kind::Join(join) => {
                        let usage = if join.var.is_some() { Usage::Repeated } else { Usage::Focused };
                        visit(&$($mut)? join.source, Usage::Once);
                        for term in join.terms.$iter() {
                            visit(&$($mut)? term.key, usage);
                            visit(&$($mut)? term.probe, Usage::Once);
                        }
                    }
                }
            }
        }
    };
}

operands!(operands, iter,);
operands!(operands_mut, iter_mut, mut);
