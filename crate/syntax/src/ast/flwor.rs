//! The clauses of a FLWOR expression. A clause that binds several variables is split into one for each.

use super::{Binding, Expr, Literal, Name, SequenceType};

#[derive(Debug)]
pub enum Clause<'a> {
    For {
        variable: Binding<'a>,
        allowing_empty: bool,
        position: Option<Name<'a>>,
        score: Option<Name<'a>>,
        source: Expr<'a>,
    },
    /// `for member`, or `for` with `key` and `value`. One of the three is given, or the last two.
    ForPart {
        member: Option<Binding<'a>>,
        key: Option<Binding<'a>>,
        value: Option<Binding<'a>>,
        position: Option<Name<'a>>,
        source: Expr<'a>,
    },
    Let(Binding<'a>, Expr<'a>),
    /// `let $($a, $b)`, `let $[$a, $b]` or `let ${$a, $b}`.
    LetParts {
        shape: Shape,
        variables: Vec<Binding<'a>>,
        declared: Option<SequenceType<'a>>,
        value: Expr<'a>,
    },
    LetScore(Name<'a>, Expr<'a>),
    Window(Box<Window<'a>>),
    Where(Expr<'a>),
    While(Expr<'a>),
    Trace(Expr<'a>),
    GroupBy(Vec<GroupKey<'a>>),
    OrderBy(Vec<OrderKey<'a>>),
    Count(Name<'a>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Sequence,
    Array,
    Map,
}

#[derive(Debug)]
pub struct Window<'a> {
    pub sliding: bool,
    pub variable: Binding<'a>,
    pub source: Expr<'a>,
    pub start: WindowCondition<'a>,
    pub end: Option<WindowCondition<'a>>,
    pub only_end: bool,
}

#[derive(Debug)]
pub struct WindowCondition<'a> {
    pub item: Option<Name<'a>>,
    pub position: Option<Name<'a>>,
    pub previous: Option<Name<'a>>,
    pub next: Option<Name<'a>>,
    pub when: Expr<'a>,
}

#[derive(Debug)]
pub struct GroupKey<'a> {
    pub variable: Binding<'a>,
    pub value: Option<Expr<'a>>,
    pub collation: Option<Literal<'a>>,
}

#[derive(Debug)]
pub struct OrderKey<'a> {
    pub key: Expr<'a>,
    pub descending: bool,
    /// `None` leaves it to the prolog.
    pub empty_greatest: Option<bool>,
    pub collation: Option<Literal<'a>>,
}
