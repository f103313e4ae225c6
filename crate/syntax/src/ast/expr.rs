//! Expressions. Parentheses leave no trace.

use xdm::{ArithOp, Axis, CompareOp};

use super::*;

#[derive(Debug)]
pub struct Expr<'a> {
    /// Where the expression starts, or where its first operator stands.
    pub at: u32,
    pub kind: Box<Kind<'a>>,
}

#[derive(Debug)]
pub enum Kind<'a> {
    String(Text<'a>),
    /// Numbers are as written, so they may have underscores, and an integer may start with `0x` or `0b`.
    Integer(&'a str),
    Decimal(&'a str),
    Double(&'a str),
    /// `#name`
    QName(Name<'a>),
    Variable(Name<'a>),
    ContextItem,
    /// No operands, or at least two.
    Sequence(Vec<Expr<'a>>),

    /// At least two operands.
    Chain(ChainOp, Vec<Expr<'a>>),
    Binary(BinaryOp, Expr<'a>, Expr<'a>),
    /// Any run of signs.
    Unary {
        negate: bool,
        operand: Expr<'a>,
    },
    InstanceOf(Expr<'a>, SequenceType<'a>),
    Treat(Expr<'a>, SequenceType<'a>),
    Castable(Expr<'a>, SingleType<'a>),
    Cast(Expr<'a>, SingleType<'a>),
    /// A cast to more than a named type, or with `asks`, the question whether it would succeed.
    CompoundCast {
        operand: Expr<'a>,
        target: SequenceType<'a>,
        asks: bool,
    },
    /// `->`
    Pipeline(Expr<'a>, Expr<'a>),

    /// A leading `/`.
    Root,
    Step(Step<'a>),
    /// At least two steps. `//` is spelt out as `/descendant-or-self::node()/`.
    Path(Vec<Expr<'a>>),
    Filter(Expr<'a>, Vec<Expr<'a>>),

    /// An argument of `None` is the placeholder `?`. `=>` is read as the call that it stands for.
    Call(Name<'a>, Vec<Option<Expr<'a>>>),
    /// The keywords name the last of the arguments.
    KeywordCall(Name<'a>, Vec<Option<Expr<'a>>>, Vec<Name<'a>>),
    DynamicCall {
        function: Expr<'a>,
        arguments: Vec<Option<Expr<'a>>>,
        updating: bool,
    },
    /// The arity is left as digits.
    FunctionRef(Name<'a>, &'a str),
    InlineFunction(Box<Signature<'a>>, Expr<'a>),
    /// `fn { . }`
    FocusFunction(Vec<Annotation<'a>>, Expr<'a>),
    Map(Vec<(Expr<'a>, Expr<'a>)>),
    /// A map constructor in which some entries are maps. Each of the others is read as a map of its own.
    MergedMap(Vec<Expr<'a>>),
    SquareArray(Vec<Expr<'a>>),
    CurlyArray(Expr<'a>),
    /// Without a base it applies to the context item. Without a key it is `?*`.
    Lookup {
        base: Option<Expr<'a>>,
        key: Option<Expr<'a>>,
    },

    Flwor(Vec<Clause<'a>>, Expr<'a>),
    Quantified {
        every: bool,
        bindings: Vec<(Binding<'a>, Expr<'a>)>,
        test: Expr<'a>,
    },
    /// Also `?? !!`. A missing `else` is an empty sequence.
    If {
        condition: Expr<'a>,
        then: Expr<'a>,
        otherwise: Expr<'a>,
    },
    Switch {
        operand: Expr<'a>,
        cases: Vec<(Vec<Expr<'a>>, Expr<'a>)>,
        default: Expr<'a>,
    },
    /// The last case is the default, and has no types.
    Typeswitch(Expr<'a>, Vec<TypeCase<'a>>),
    Try(Expr<'a>, Vec<(Vec<NameTest<'a>>, Expr<'a>)>),
    /// What is tried, and the `finally` clause.
    Finally(Expr<'a>, Expr<'a>),

    Constructor(Constructor<'a>),
    /// ``` ``[text`{expression}`text]`` ```
    StringConstructor(Vec<Part<'a>>),
    /// `ordered {}` and `unordered {}`.
    Ordered(bool, Expr<'a>),
    Validate(Expr<'a>),
    Extension(Vec<Pragma<'a>>, Option<Expr<'a>>),

    Insert {
        source: Expr<'a>,
        position: InsertPosition,
        target: Expr<'a>,
    },
    Delete(Expr<'a>),
    Replace {
        value_of: bool,
        target: Expr<'a>,
        with: Expr<'a>,
    },
    Rename {
        target: Expr<'a>,
        name: Expr<'a>,
    },
    Copy {
        bindings: Vec<(Name<'a>, Expr<'a>)>,
        modify: Expr<'a>,
        result: Expr<'a>,
    },
    /// `transform with {}` and `update {}`.
    TransformWith(Expr<'a>, Expr<'a>),

    ContainsText {
        source: Expr<'a>,
        selection: FtSelection<'a>,
        ignore: Option<Expr<'a>>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChainOp {
    Or,
    And,
    Concat,
    Union,
    /// `!`
    Map,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    /// `?:` and `otherwise`
    Elvis,
    General(CompareOp),
    Value(CompareOp),
    Is,
    Precedes,
    Follows,
    Range,
    Arithmetic(ArithOp),
    Intersect,
    Except,
}

#[derive(Debug)]
pub struct Step<'a> {
    pub axis: Axis,
    pub test: NodeTest<'a>,
    pub predicates: Vec<Expr<'a>>,
}

#[derive(Debug)]
pub enum NodeTest<'a> {
    Name(NameTest<'a>),
    Kind(KindTest<'a>),
    /// `(a | text())`
    Union(Vec<NodeTest<'a>>),
    /// `{ keys }`
    Selector(Expr<'a>),
}

#[derive(Debug)]
pub struct TypeCase<'a> {
    pub variable: Option<Name<'a>>,
    pub types: Vec<SequenceType<'a>>,
    pub result: Expr<'a>,
}

#[derive(Debug)]
pub struct Pragma<'a> {
    pub name: Name<'a>,
    pub content: Text<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InsertPosition {
    Into,
    First,
    Last,
    Before,
    After,
}
