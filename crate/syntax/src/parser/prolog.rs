//! Modules and their declarations.

use xdm::{Result, Version};

use super::Parser;
use crate::ast::{
    Annotation, Declaration, DeclarationKind as Kind, Initializer, ItemType, Literal, Module, Name, Occurrence,
    SequenceType,
};

const DECIMAL_FORMAT_PROPERTIES: [&str; 11] = [
    "decimal-separator",
    "grouping-separator",
    "infinity",
    "minus-sign",
    "NaN",
    "percent",
    "per-mille",
    "zero-digit",
    "digit",
    "pattern-separator",
    "exponent-separator",
];

impl<'a> Parser<'a> {
    pub(crate) fn module(&mut self, unless_declared: Version) -> Result<Module<'a>> {
        let (mut version, mut encoding, mut library) = (None, None, None);
        if self.word_after("xquery").is_some_and(|word| matches!(word, "version" | "encoding")) {
            self.expect_words("xquery")?;
            version = self.after("version", Self::string)?;
            encoding = self.after("encoding", Self::string)?;
            self.expect(";")?;
        }
        self.version = version.as_ref().map_or(unless_declared, |it| Version::named(&it.text).unwrap_or_default());
        if self.version == Version::Four {
            xdm::require_four!();
        }
        if self.eat_words("module namespace") {
            library = Some(self.named_string()?);
            self.expect(";")?;
        }
        let (prolog, fixes_namespace) = self.prolog()?;
        let body = match library {
            Some(_) if self.peek().is_some() => return Err(self.expected("a declaration or the end of the module")),
            Some(_) => None,
            None => Some(self.expr()?),
        };
        Ok(Module { version, encoding, library, prolog, fixes_namespace, body })
    }

    /// The word that follows `keyword`, if that comes next.
    fn word_after(&mut self, keyword: &str) -> Option<&'a str> {
        self.sees_word(keyword).then(|| self.beyond(keyword.len(), |parser| parser.word()))
    }

    /// Also tells whether the default element namespace is fixed.
    fn prolog(&mut self) -> Result<(Vec<Declaration<'a>>, bool)> {
        let (mut declarations, mut past_setters, mut is_fixed) = (Vec::new(), false, false);
        loop {
            let start = self.position;
            let kind = if self.eat_word("declare") {
                if self.adds() && self.word_after("fixed") == Some("default") && self.eat_word("fixed") {
                    is_fixed |= self.word_after("default") == Some("element");
                }
                self.declaration()?
            } else if self.eat_word("import") {
                self.import()?
            } else {
                None
            };
            let Some(kind) = kind else {
                self.position = start;
                return Ok((declarations, is_fixed));
            };
            let at = start as u32;
            self.has_function_namespace |= matches!(kind, Kind::DefaultFunctionNamespace(_));
            if matches!(
                kind,
                Kind::Type { .. }
                    | Kind::ContextItem { .. }
                    | Kind::Variable { .. }
                    | Kind::Function(..)
                    | Kind::Option(..)
            ) {
                past_setters = true;
            } else if past_setters {
                let message = "Imports, namespaces and settings must come before variables, functions and options.";
                return Err(self.syntax_error(at, format_args!("{message}")));
            }
            self.expect(";")?;
            declarations.push(Declaration { at, kind });
        }
    }

    /// `name = "text"`
    fn named_string(&mut self) -> Result<(Name<'a>, Literal<'a>)> {
        let prefix = self.ncname()?;
        self.expect("=")?;
        Ok((prefix, self.string()?))
    }

    fn import(&mut self) -> Result<Option<Kind<'a>>> {
        let is_module = self.eat_word("module");
        if !is_module && !self.eat_word("schema") {
            return Ok(None);
        }
        let (prefix, namespace) = match self.after("namespace", Self::named_string)? {
            Some((prefix, namespace)) => (Some(prefix), namespace),
            None => {
                if !is_module {
                    self.eat_words("default element namespace");
                }
                (None, self.string()?)
            }
        };
        let locations = self.after("at", |parser| parser.separated(",", Self::string))?.unwrap_or_default();
        Ok(Some(if is_module {
            Kind::ModuleImport { prefix, namespace, locations }
        } else {
            Kind::SchemaImport { prefix, namespace }
        }))
    }

    /// Reads what follows `declare`. Gives `None` if that word is a name test that starts the query body.
    fn declaration(&mut self) -> Result<Option<Kind<'a>>> {
        let keyword = self.word();
        if self.sees("%") || matches!(keyword, "variable" | "function" | "updating") || self.sees_type_declaration() {
            return self.annotated().map(Some);
        }
        self.advance(keyword.len());
        Ok(Some(match keyword {
            "default" => self.default_declaration()?,
            "namespace" => self.named_string().map(|(prefix, uri)| Kind::Namespace(prefix, uri))?,
            "boundary-space" => Kind::BoundarySpace { preserve: self.either("preserve", "strip")? },
            "base-uri" => Kind::BaseUri(self.string()?),
            "construction" => Kind::Construction { preserve: self.either("preserve", "strip")? },
            "ordering" => Kind::Ordering { ordered: self.either("ordered", "unordered")? },
            "copy-namespaces" => {
                let preserve = self.either("preserve", "no-preserve")?;
                self.expect(",")?;
                Kind::CopyNamespaces { preserve, inherit: self.either("inherit", "no-inherit")? }
            }
            "decimal-format" => Kind::DecimalFormat(Some(self.name()?), self.format_properties()?),
            "revalidation" => {
                let modes = ["strict", "lax", "skip"];
                Kind::Revalidation(modes[self.one_of(&modes)?])
            }
            "ft-option" => Kind::FtOptions(self.ft_options()?),
            "option" => Kind::Option(self.name()?, self.string()?),
            "context" => {
                let of = |item: Option<_>, occurrence| {
                    SequenceType::Of(Box::new(item.unwrap_or(ItemType::Item)), occurrence)
                };
                let declared = if self.adds() && self.eat_word("value") {
                    self.after("as", Self::sequence_type)?.unwrap_or_else(|| of(None, Occurrence::ZeroOrMore))
                } else {
                    self.expect_words("item")?;
                    of(self.after("as", Self::item_type)?, Occurrence::One)
                };
                Kind::ContextItem { declared, value: self.initializer()? }
            }
            _ => return Ok(None),
        }))
    }

    fn default_declaration(&mut self) -> Result<Kind<'a>> {
        let forms = ["element namespace", "function namespace", "collation", "order empty", "decimal-format"];
        Ok(match self.one_of(&forms)? {
            0 => Kind::DefaultElementNamespace(self.string()?),
            1 => Kind::DefaultFunctionNamespace(self.string()?),
            2 => Kind::DefaultCollation(self.string()?),
            3 => Kind::EmptyOrder { greatest: self.either("greatest", "least")? },
            _ => Kind::DecimalFormat(None, self.format_properties()?),
        })
    }

    fn format_properties(&mut self) -> Result<Vec<(Name<'a>, Literal<'a>)>> {
        let mut properties = Vec::new();
        while self.sees_name() {
            if !DECIMAL_FORMAT_PROPERTIES.contains(&self.word()) {
                return Err(self.expected("a property of a decimal format"));
            }
            properties.push(self.named_string()?);
        }
        Ok(properties)
    }

    fn sees_type_declaration(&self) -> bool {
        self.adds() && matches!(self.word(), "type" | "record")
    }

    fn type_declaration(&mut self, annotations: Vec<Annotation<'a>>) -> Result<Kind<'a>> {
        let (is_record, name) = (self.either("record", "type")?, self.name()?);
        let ty = if is_record {
            self.expect("(")?;
            ItemType::Record(Some(self.list(")", |parser| parser.field(true))?))
        } else {
            self.expect_words("as")?;
            self.item_type()?
        };
        Ok(Kind::Type { annotations, name, ty, is_record })
    }

    fn annotated(&mut self) -> Result<Kind<'a>> {
        let mut annotations = self.annotations()?;
        while self.sees_word("updating") {
            annotations.push(Annotation { name: self.name()?, values: Vec::new() });
            annotations.append(&mut self.annotations()?);
        }
        if self.sees_type_declaration() {
            return self.type_declaration(annotations);
        }
        if self.either("variable", "function")? {
            return Ok(Kind::Variable { annotations, variable: self.binding()?, value: self.initializer()? });
        }
        let name = self.name()?;
        self.check_function_name(name)?;
        let signature = self.signature(annotations, Some(name), false)?;
        Ok(Kind::Function(signature, if self.eat_word("external") { None } else { Some(self.enclosed()?) }))
    }

    fn initializer(&mut self) -> Result<Initializer<'a>> {
        let external = self.eat_word("external");
        Ok(Initializer { external, expr: if external && !self.sees(":=") { None } else { Some(self.assigned()?) } })
    }
}
