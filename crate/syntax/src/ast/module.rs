//! Modules and their prologs.

use super::*;

#[derive(Debug)]
pub struct Module<'a> {
    pub version: Option<Literal<'a>>,
    pub encoding: Option<Literal<'a>>,
    /// The prefix and namespace of a library module.
    pub library: Option<(Name<'a>, Literal<'a>)>,
    pub prolog: Vec<Declaration<'a>>,
    /// The default element namespace is declared `fixed`.
    pub fixes_namespace: bool,
    /// A library module has none.
    pub body: Option<Expr<'a>>,
}

#[derive(Debug)]
pub struct Declaration<'a> {
    pub at: u32,
    pub kind: DeclarationKind<'a>,
}

#[derive(Debug)]
pub enum DeclarationKind<'a> {
    DefaultElementNamespace(Literal<'a>),
    DefaultFunctionNamespace(Literal<'a>),
    Namespace(Name<'a>, Literal<'a>),
    BoundarySpace {
        preserve: bool,
    },
    DefaultCollation(Literal<'a>),
    BaseUri(Literal<'a>),
    Construction {
        preserve: bool,
    },
    Ordering {
        ordered: bool,
    },
    EmptyOrder {
        greatest: bool,
    },
    CopyNamespaces {
        preserve: bool,
        inherit: bool,
    },
    /// The default format has no name.
    DecimalFormat(Option<Name<'a>>, Vec<(Name<'a>, Literal<'a>)>),
    /// `strict`, `lax` or `skip`.
    Revalidation(&'a str),
    FtOptions(Vec<FtOption<'a>>),
    SchemaImport {
        prefix: Option<Name<'a>>,
        namespace: Literal<'a>,
    },
    ModuleImport {
        prefix: Option<Name<'a>>,
        namespace: Literal<'a>,
        locations: Vec<Literal<'a>>,
    },
    /// Also `declare context value`.
    ContextItem {
        declared: SequenceType<'a>,
        value: Initializer<'a>,
    },
    Variable {
        annotations: Vec<Annotation<'a>>,
        variable: Binding<'a>,
        value: Initializer<'a>,
    },
    /// An external function has no body.
    Function(Signature<'a>, Option<Expr<'a>>),
    /// `declare type`, or `declare record`, whose type may refer to itself.
    Type {
        annotations: Vec<Annotation<'a>>,
        name: Name<'a>,
        ty: ItemType<'a>,
        is_record: bool,
    },
    Option(Name<'a>, Literal<'a>),
}

#[derive(Debug)]
pub struct Initializer<'a> {
    pub external: bool,
    /// The value, or the default of an external one.
    pub expr: Option<Expr<'a>>,
}
