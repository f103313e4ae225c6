//! The clauses of a FLWOR expression.

use std::rc::Rc;

use runtime::types::SequenceType;
use text::Collation;
use xdm::QName;

use crate::{Expr, Var};

/// A `let` with a declared type has a [`crate::Kind::Check`] as its value.
#[derive(Clone)]
pub enum Clause {
    For(For),
    Let(Var, Expr),
    Where(Expr),
    /// Ends the stream of tuples at the first for which the condition does not hold.
    While(Expr),
    Count(Var),
    OrderBy(Vec<OrderKey>),
    GroupBy(GroupBy),
    Window(Box<Window>),
}

#[derive(Clone)]
pub struct For {
    pub var: Var,
    /// The variable's name and the type that each binding must match.
    pub declared: Option<(QName, SequenceType)>,
    pub position: Option<Var>,
    pub allowing_empty: bool,
    pub source: Expr,
}

#[derive(Clone)]
pub struct OrderKey {
    pub key: Expr,
    pub descending: bool,
    pub empty_greatest: bool,
    /// `None` compares code points. The resolver fills in the default collation.
    pub collation: Option<Rc<Collation>>,
}

/// Grouping changes what variables hold, so the clauses after it use new ones. `group by $k := E` is a `let` first.
#[derive(Clone)]
pub struct GroupBy {
    pub keys: Vec<GroupKey>,
    /// Each other variable of the FLWOR: its value per tuple (a reference to it), and the variable for the group's.
    pub others: Vec<(Expr, Var)>,
}

#[derive(Clone)]
pub struct GroupKey {
    /// A reference to the grouping variable.
    pub key: Expr,
    /// Holds the atomized key afterwards.
    pub var: Var,
    pub collation: Option<Rc<Collation>>,
}

#[derive(Clone)]
pub struct Window {
    pub sliding: bool,
    pub var: Var,
    pub declared: Option<(QName, SequenceType)>,
    pub source: Expr,
    pub start: WindowCondition,
    pub end: Option<WindowCondition>,
    pub only_end: bool,
}

#[derive(Clone)]
pub struct WindowCondition {
    /// The variables for the item, its position, the previous item and the next item.
    pub vars: [Option<Var>; 4],
    pub when: Expr,
}

impl Clause {
    /// The variables that this clause binds.
    pub fn vars(&self) -> Vec<Var> {
        match self {
            Clause::For(clause) => [clause.var].into_iter().chain(clause.position).collect(),
            Clause::Let(var, _) | Clause::Count(var) => vec![*var],
            Clause::Where(_) | Clause::While(_) | Clause::OrderBy(_) => Vec::new(),
            Clause::GroupBy(group) => {
                group.keys.iter().map(|key| key.var).chain(group.others.iter().map(|(_, var)| *var)).collect()
            }
            Clause::Window(window) => {
                let conditions = [&window.start].into_iter().chain(&window.end);
                conditions.flat_map(|condition| condition.vars).flatten().chain([window.var]).collect()
            }
        }
    }

    /// Whether the clauses after this one run many times for each tuple that reaches it.
    pub fn is_loop(&self) -> bool {
        match self {
            Clause::For(_) | Clause::Window(_) => true,
            Clause::Let(..)
            | Clause::Where(_)
            | Clause::While(_)
            | Clause::Count(_)
            | Clause::OrderBy(_)
            | Clause::GroupBy(_) => false,
        }
    }

    /// Whether it takes in all tuples before it lets any through.
    pub fn gathers(&self) -> bool {
        match self {
            Clause::OrderBy(_) | Clause::GroupBy(_) => true,
            Clause::For(_)
            | Clause::Window(_)
            | Clause::Let(..)
            | Clause::Where(_)
            | Clause::While(_)
            | Clause::Count(_) => false,
        }
    }
}
