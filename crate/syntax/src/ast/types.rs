//! Sequence types, kind tests and function signatures.

use super::{Expr, Literal, Name, NameTest};

#[derive(Debug)]
pub enum SequenceType<'a> {
    Empty,
    Of(Box<ItemType<'a>>, Occurrence),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occurrence {
    One,
    ZeroOrOne,
    ZeroOrMore,
    OneOrMore,
}

#[derive(Debug)]
pub enum ItemType<'a> {
    Item,
    /// An atomic type, or one that is declared.
    Named(Name<'a>),
    Node(KindTest<'a>),
    /// Without parameters and result, `function(*)`.
    Function(Vec<Annotation<'a>>, Option<(Vec<SequenceType<'a>>, SequenceType<'a>)>),
    Map(Option<(Box<ItemType<'a>>, SequenceType<'a>)>),
    Array(Option<SequenceType<'a>>),
    Choice(Vec<ItemType<'a>>),
    Enumeration(Vec<Literal<'a>>),
    /// Without fields, `record(*)`.
    Record(Option<Vec<Field<'a>>>),
}

#[derive(Debug)]
pub struct Field<'a> {
    pub name: Literal<'a>,
    pub declared: Option<SequenceType<'a>>,
    /// What the constructor of a declared record gives it.
    pub default: Option<Expr<'a>>,
}

#[derive(Debug)]
pub enum KindTest<'a> {
    Any,
    /// Holds an `Element` or a `SchemaElement` test.
    Document(Option<Box<KindTest<'a>>>),
    Element {
        name: Option<Name<'a>>,
        annotation: Option<Name<'a>>,
    },
    Attribute {
        name: Option<Name<'a>>,
        annotation: Option<Name<'a>>,
    },
    /// An element or attribute test with a wildcard, or with several names.
    Names {
        of_attribute: bool,
        names: Vec<NameTest<'a>>,
        annotation: Option<Name<'a>>,
    },
    /// `gnode()`
    AnyOfBoth,
    /// `jnode(key, type)`. No key is `*`, and the empty sequence stands for a root.
    JsonNode(Option<Expr<'a>>, Option<SequenceType<'a>>),
    SchemaElement(Name<'a>),
    SchemaAttribute(Name<'a>),
    /// The target may come from a string literal, so it need not be a valid name.
    ProcessingInstruction(Option<Literal<'a>>),
    Comment,
    Text,
    Namespace,
}

/// The target of `cast as` and `castable as`.
#[derive(Debug)]
pub struct SingleType<'a> {
    pub name: Name<'a>,
    pub optional: bool,
}

/// `%name(values)`. The keyword `updating` is read as `%updating`.
#[derive(Debug)]
pub struct Annotation<'a> {
    pub name: Name<'a>,
    /// Literals, negated numbers, and calls of `true` and `false`.
    pub values: Vec<Expr<'a>>,
}

/// `$name as type`
#[derive(Debug)]
pub struct Binding<'a> {
    pub name: Name<'a>,
    pub declared: Option<SequenceType<'a>>,
}

#[derive(Debug)]
pub struct Signature<'a> {
    pub annotations: Vec<Annotation<'a>>,
    /// An inline function has none.
    pub name: Option<Name<'a>>,
    pub parameters: Vec<Binding<'a>>,
    /// The defaults of the last parameters.
    pub defaults: Vec<Expr<'a>>,
    /// The list ends in `, ...`: the last parameter may repeat. Only a lone signature can say so.
    pub variadic: bool,
    pub result: Option<SequenceType<'a>>,
}
