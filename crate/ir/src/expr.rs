use std::rc::Rc;

use runtime::library::Declared;
use runtime::types::{NameTest, NodeTest, SequenceType};
use runtime::value::Sequence;
use xdm::{ArithOp, Axis, CompareOp, QName, Symbol};

use crate::full_text::Template;
use crate::{Callee, CastTarget, Clause, FunctionDef, FunctionId, GlobalId, Place, Role, Scope, Var};

#[derive(Clone)]
pub struct Expr {
    pub kind: Kind,
    pub at: Place,
    /// Every value of the expression has this type. The optimizer narrows it from `item()*`.
    pub ty: SequenceType,
}

impl Expr {
    pub fn new(kind: Kind, at: Place) -> Expr {
        Expr { kind, at, ty: SequenceType::ANY }
    }

    pub fn literal(value: impl Into<Sequence>, at: Place) -> Expr {
        Expr::new(Kind::Literal(value.into()), at)
    }

    /// Moves the expression out and leaves the empty sequence.
    pub fn take(&mut self) -> Expr {
        std::mem::replace(self, Expr::literal(Sequence::Empty, self.at))
    }
}

/// `||`, `=>`, string constructors, the ternary and Elvis operators, `ordered` and `unordered` have no kind of their
/// own: they are written with these.
#[derive(Clone)]
pub enum Kind {
    Literal(Sequence),
    Var(Var),
    Global(GlobalId),
    ContextItem,
    /// `/`
    Root,
    Sequence(Vec<Expr>),
    Range(Box<[Expr; 2]>),

    Flwor(Vec<Clause>, Box<Expr>),
    /// `some`, with `for` clauses and then a `where`: whether any tuple comes through. `every … satisfies T` is
    /// `not(some … where not(T))`.
    Some(Vec<Clause>),
    /// The condition and the two branches.
    If(Box<[Expr; 3]>),
    Switch(Box<Switch>),
    Typeswitch(Box<Typeswitch>),
    Try(Box<Expr>, Vec<Catch>),

    And(Vec<Expr>),
    Or(Vec<Expr>),
    /// The effective boolean value, negated.
    Not(Box<Expr>),
    /// `=` and its kin. The scope is for casting untyped values to names.
    General(CompareOp, Box<[Expr; 2]>, Rc<Scope>),
    /// `eq` and its kin.
    Value(CompareOp, Box<[Expr; 2]>),
    /// `is`, `<<` and `>>`, as `Equal`, `Less` and `Greater`.
    NodeOrder(std::cmp::Ordering, Box<[Expr; 2]>),
    ContainsText(Box<ContainsText>),
    Arithmetic(ArithOp, Box<[Expr; 2]>),
    Unary {
        negate: bool,
        operand: Box<Expr>,
    },

    /// An axis step from the context item.
    Step(Box<Step>),
    /// Two or more operands of `/`. `//` is a `descendant-or-self::node()` step.
    Path(Vec<Expr>),
    /// Two or more operands of `!`.
    SimpleMap(Vec<Expr>),
    /// A primary expression and its predicates.
    Filter(Box<Expr>, Vec<Expr>),
    Set(SetOp, Vec<Expr>),

    InstanceOf(Box<Expr>, SequenceType),
    Cast(Box<Cast>),
    Castable(Box<Cast>),
    /// Makes a value fit a declared type, or fails.
    Check(Box<Check>),

    /// The arguments as written. Their conversion and the defaults of missing ones are added later.
    Builtin(Rc<Declared>, Vec<Expr>, Rc<Scope>),
    /// The arguments as written; the callee converts them.
    Call(FunctionId, Vec<Expr>),
    DynamicCall(Box<Expr>, Vec<Expr>),
    /// Partial application; `None` is a placeholder. A static one has a `FunctionRef` as its base.
    Partial(Box<Expr>, Vec<Option<Expr>>),
    FunctionRef(Callee, Rc<Scope>),
    /// An inline function. Its body names outer variables directly; the lowering finds what to capture.
    Closure(Box<FunctionDef>),

    Document(Box<Expr>),
    Element(Box<Element>),
    /// The value is the concatenation of the parts, each atomized and joined by spaces.
    Attribute(Name, Vec<Expr>),
    Text(Box<Expr>),
    Comment(Box<Expr>),
    ProcessingInstruction(Name, Box<Expr>),
    /// The prefix and the URI.
    Namespace(Box<[Expr; 2]>),

    /// Keys and values, in turn.
    Map(Vec<Expr>),
    SquareArray(Vec<Expr>),
    CurlyArray(Box<Expr>),
    /// `base?key`; no key is `*`. The base of a unary lookup is the context item.
    Lookup(Box<Expr>, Option<Box<Expr>>),

    // Only the optimizer makes the kinds below.
    /// The context that the caller gave. As in BaseX it may be many items: the documents of a database.
    InitialContext,
    /// Remembers the operand's value for as long as its inputs stay the same.
    Memo(Box<Expr>),
    Join(Box<Join>),
}

#[derive(Clone)]
pub struct Step {
    pub axis: Axis,
    /// A name test has the principal kind of its axis.
    pub test: NodeTest,
    pub predicates: Vec<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SetOp {
    Union,
    Intersect,
    Except,
}

#[derive(Clone)]
pub struct ContainsText {
    pub source: Expr,
    pub template: Rc<Template>,
    /// The words, ranges and weights that the template refers to.
    pub operands: Vec<Expr>,
    /// `without content`
    pub ignored: Option<Expr>,
}

#[derive(Clone)]
pub struct Switch {
    pub operand: Expr,
    /// The values of each `case` clause, and its result.
    pub cases: Vec<(Vec<Expr>, Expr)>,
    pub default: Expr,
}

#[derive(Clone)]
pub struct Typeswitch {
    pub operand: Expr,
    /// Holds the operand's value in every branch, whatever name each gives it.
    pub var: Var,
    pub cases: Vec<(Vec<SequenceType>, Expr)>,
    pub default: Expr,
}

#[derive(Clone)]
pub struct Catch {
    pub codes: Vec<NameTest>,
    /// The variables of [`Catch::FIELDS`], in that order.
    pub vars: [Var; 7],
    pub body: Expr,
}

impl Catch {
    /// Local names in the `err` namespace.
    pub const FIELDS: [&str; 7] =
        ["code", "description", "value", "module", "line-number", "column-number", "additional"];
}

/// Also a call of a constructor function, which allows the empty sequence.
#[derive(Clone)]
pub struct Cast {
    pub operand: Expr,
    pub target: CastTarget,
    pub allows_empty: bool,
    pub scope: Rc<Scope>,
}

#[derive(Clone)]
pub struct Check {
    pub operand: Expr,
    pub ty: SequenceType,
    pub role: Role,
}

#[derive(Clone)]
pub enum Name {
    Fixed(QName),
    Computed(Box<Expr>, Rc<Scope>),
}

#[derive(Clone)]
pub struct Element {
    pub name: Name,
    /// The namespace declaration attributes in force: those of this direct constructor and of all that enclose it,
    /// one entry per prefix. An empty URI undeclares.
    pub namespaces: Vec<(Symbol, Symbol)>,
    /// Direct attributes, then one part per enclosed expression, nested constructor or run of text (a string literal).
    /// Spaces go between adjacent atomic values of one part, never between parts.
    pub content: Vec<Expr>,
    /// It stands directly in another direct constructor. It is no copy then, so `copy-namespaces` does not apply.
    pub is_nested: bool,
}

/// The items of `source` for which some comparisons hold. Where `source` and the keys stay the same while the probes
/// change, the keys are computed once and indexed.
#[derive(Clone)]
pub struct Join {
    pub source: Expr,
    /// How a key sees each item: in this variable, or else as the context item.
    pub var: Option<Var>,
    pub terms: Vec<JoinTerm>,
    pub rule: JoinRule,
    pub scope: Rc<Scope>,
}

/// `key op probe`, as a general comparison.
#[derive(Clone)]
pub struct JoinTerm {
    pub key: Expr,
    pub op: CompareOp,
    pub probe: Expr,
    /// Untyped values are strings, as for `eq`.
    pub as_strings: bool,
    /// Evaluating it for every item of the source raises no error that the query as written would not.
    pub is_unguarded: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum JoinRule {
    /// Just the items for which the only term holds.
    Exact,
    /// At least those for which all terms hold. The conditions as written follow, and decide. So it may let more
    /// through, which it does where a key or a probe raises an error.
    All,
    /// Likewise those for which any term holds.
    Any,
}
