//! Sequence types, kind tests, annotations and signatures.

use xdm::Result;

use super::Parser;
use crate::ast::{
    Annotation, Binding, Expr, Field, ItemType, Kind, KindTest, Literal, Name, NameTest, Occurrence, SequenceType,
    Signature, SingleType,
};

pub fn is_kind_test(word: &str) -> bool {
    matches!(
        word,
        "node"
            | "text"
            | "comment"
            | "element"
            | "attribute"
            | "document-node"
            | "namespace-node"
            | "processing-instruction"
            | "schema-element"
            | "schema-attribute"
    )
}

impl<'a> Parser<'a> {
    pub(crate) fn sequence_type(&mut self) -> Result<SequenceType<'a>> {
        if self.eat_opening("empty-sequence") {
            self.expect(")")?;
            return Ok(SequenceType::Empty);
        }
        let item = Box::new(self.item_type()?);
        let occurrence = match self.peek() {
            Some(b'?') if !self.sees("??") => Occurrence::ZeroOrOne,
            Some(b'*') => Occurrence::ZeroOrMore,
            Some(b'+') => Occurrence::OneOrMore,
            _ => return Ok(SequenceType::Of(item, Occurrence::One)),
        };
        self.advance(1);
        Ok(SequenceType::Of(item, occurrence))
    }

    /// Reads the target of `cast as`, or with `asks`, of `castable as`.
    pub(super) fn cast(&mut self, operand: Expr<'a>, asks: bool) -> Result<Kind<'a>> {
        let item = if self.adds() { self.item_type()? } else { ItemType::Named(self.name()?) };
        // In 3.1 a `*` or `+` here is an operator, unless no operand follows.
        let ends = |parser: &mut Self| {
            matches!(parser.peek(), None | Some(b')' | b']' | b'}' | b',' | b';' | b'='))
                || matches!(parser.word(), "return" | "then" | "else")
        };
        let is_named = matches!(item, ItemType::Named(_));
        let occurrence = match self.peek() {
            Some(b'?') if !self.sees("??") => Occurrence::ZeroOrOne,
            Some(b'*' | b'+') if !self.adds() || is_named && !self.version.is_four() && !self.beyond(1, ends) => {
                Occurrence::One
            }
            Some(b'*') => Occurrence::ZeroOrMore,
            Some(b'+') => Occurrence::OneOrMore,
            _ => Occurrence::One,
        };
        self.advance(usize::from(occurrence != Occurrence::One));
        Ok(match (item, occurrence) {
            (ItemType::Named(name), Occurrence::One | Occurrence::ZeroOrOne) => {
                let target = SingleType { name, optional: occurrence != Occurrence::One };
                if asks { Kind::Castable(operand, target) } else { Kind::Cast(operand, target) }
            }
            (item, _) => Kind::CompoundCast { operand, target: SequenceType::Of(Box::new(item), occurrence), asks },
        })
    }

    /// Takes `keyword` and an opening parenthesis, or neither.
    fn eat_opening(&mut self, keyword: &str) -> bool {
        self.sees_word(keyword)
            && self.beyond(keyword.len(), |parser| parser.sees("("))
            && self.eat_word(keyword)
            && self.eat("(")
    }

    pub(super) fn item_type(&mut self) -> Result<ItemType<'a>> {
        let outer = self.enter()?;
        let item = self.item_type_within_limit()?;
        self.leave(outer);
        Ok(item)
    }

    fn item_type_within_limit(&mut self) -> Result<ItemType<'a>> {
        let annotations = self.annotations()?;
        if self.eat_opening("function") || self.adds() && self.eat_opening("fn") {
            if self.eat("*") {
                self.expect(")")?;
                return Ok(ItemType::Function(annotations, None));
            }
            let parameters = self.parameter_types()?;
            self.expect_words("as")?;
            return Ok(ItemType::Function(annotations, Some((parameters, self.sequence_type()?))));
        }
        let item = if !annotations.is_empty() {
            return Err(self.expected_token("function("));
        } else if self.sees_kind_test() {
            return self.kind_test().map(ItemType::Node);
        } else if self.eat_opening("item") {
            ItemType::Item
        } else if self.eat_opening("map") {
            if self.eat("*") {
                ItemType::Map(None)
            } else {
                let key = Box::new(if self.adds() { self.item_type()? } else { ItemType::Named(self.name()?) });
                self.expect(",")?;
                ItemType::Map(Some((key, self.sequence_type()?)))
            }
        } else if self.eat_opening("array") {
            ItemType::Array(if self.eat("*") { None } else { Some(self.sequence_type()?) })
        } else if self.adds() && self.eat_opening("enum") {
            ItemType::Enumeration(self.separated(",", Self::string)?)
        } else if self.adds() && self.eat_opening("record") {
            if !self.eat("*") {
                return Ok(ItemType::Record(Some(self.list(")", |parser| parser.field(false))?)));
            }
            ItemType::Record(None)
        } else if self.eat("(") {
            if self.adds() { ItemType::Choice(self.separated("|", Self::item_type)?) } else { self.item_type()? }
        } else if self.sees_name() {
            return self.name().map(ItemType::Named);
        } else {
            return Err(self.expected("a type"));
        };
        self.expect(")")?;
        Ok(item)
    }

    /// The parameters of a function type may have names, which only tell the reader.
    fn parameter_types(&mut self) -> Result<Vec<SequenceType<'a>>> {
        let named = self.list(")", |parser| {
            let name = if parser.adds() { parser.optional_variable()? } else { None };
            name.map_or(Ok(()), |_| parser.expect_words("as"))?;
            Ok((name, parser.sequence_type()?))
        })?;
        let mut seen = xdm::hash::HashSet::default();
        if let Some(name) = named.iter().filter_map(|(name, _)| *name).find(|name| !seen.insert(name.text)) {
            return Err(self.error("XQST0039", name.at, format_args!("The parameter ${name} is declared twice.")));
        }
        Ok(named.into_iter().map(|(_, ty)| ty).collect())
    }

    fn name_or_string(&mut self) -> Result<Literal<'a>> {
        if self.sees_string() {
            return self.string();
        }
        self.ncname().map(|name| Literal { at: name.at, text: name.text.into() })
    }

    pub(super) fn field(&mut self, may_have_default: bool) -> Result<Field<'a>> {
        let (name, declared) = (self.name_or_string()?, self.after("as", Self::sequence_type)?);
        let default = if may_have_default && self.sees(":=") { Some(self.assigned()?) } else { None };
        Ok(Field { name, declared, default })
    }

    /// What stands in `element(…)` or `attribute(…)`.
    fn named_test(&mut self, of_attribute: bool) -> Result<KindTest<'a>> {
        let names = match self.sees(")") {
            true => Vec::new(),
            false if self.adds() => self.separated("|", Self::name_test)?,
            false if self.eat("*") => Vec::new(),
            false => vec![NameTest::Name(self.name()?)],
        };
        let annotation = if self.eat(",") { Some(self.name()?) } else { None };
        // Only validation makes an element nilled, so the mark changes nothing.
        if annotation.is_some() && !of_attribute {
            self.eat("?");
        }
        let name = match names[..] {
            [] | [NameTest::Any] => None,
            [NameTest::Name(name)] => Some(name),
            _ => return Ok(KindTest::Names { of_attribute, names, annotation }),
        };
        Ok(if of_attribute { KindTest::Attribute { name, annotation } } else { KindTest::Element { name, annotation } })
    }

    /// A query for 3.1 may have functions named as the kind tests that 4.0 adds.
    pub(super) fn names_kind_test(&self, word: &str) -> bool {
        let has_more = self.version.is_four() || self.adds() && !self.has_function_namespace;
        is_kind_test(word) || has_more && matches!(word, "gnode" | "jnode")
    }

    fn json_node_test(&mut self) -> Result<KindTest<'a>> {
        let key = match self.peek() {
            _ if self.sees(")") || self.eat("*") => None,
            Some(b'(') => Some(self.parenthesized()?),
            _ if self.sees_name() && !self.beyond(self.word().len(), |parser| parser.sees("(")) => {
                self.ncname().map(|name| Some(super::expr(name.at, Kind::String(name.text.into()))))?
            }
            _ => Some(self.constant()?),
        };
        Ok(KindTest::JsonNode(key, if self.eat(",") { Some(self.sequence_type()?) } else { None }))
    }

    pub(super) fn sees_kind_test(&mut self) -> bool {
        let word = self.word();
        self.names_kind_test(word) && self.beyond(word.len(), |parser| parser.sees("("))
    }

    #[inline(never)]
    pub(super) fn kind_test(&mut self) -> Result<KindTest<'a>> {
        let keyword = self.ncname()?.text;
        self.expect("(")?;
        let test = match keyword {
            "gnode" => KindTest::AnyOfBoth,
            "jnode" => self.json_node_test()?,
            "text" => KindTest::Text,
            "comment" => KindTest::Comment,
            "namespace-node" => KindTest::Namespace,
            "schema-element" => KindTest::SchemaElement(self.name()?),
            "schema-attribute" => KindTest::SchemaAttribute(self.name()?),
            "document-node" if matches!(self.word(), "element" | "schema-element") && self.sees_kind_test() => {
                KindTest::Document(Some(Box::new(self.kind_test()?)))
            }
            "document-node" if self.adds() && !self.sees(")") => {
                KindTest::Document(Some(Box::new(self.named_test(false)?)))
            }
            "document-node" => KindTest::Document(None),
            "processing-instruction" if self.sees(")") => KindTest::ProcessingInstruction(None),
            "processing-instruction" => KindTest::ProcessingInstruction(Some(self.name_or_string()?)),
            "element" | "attribute" => self.named_test(keyword == "attribute")?,
            _ => KindTest::Any,
        };
        self.expect(")")?;
        Ok(test)
    }

    pub(super) fn annotations(&mut self) -> Result<Vec<Annotation<'a>>> {
        let mut annotations = Vec::new();
        while self.eat("%") {
            let (name, mut values) = (self.name()?, Vec::new());
            if self.eat("(") {
                values = self.separated(",", Self::constant)?;
                self.expect(")")?;
            }
            annotations.push(Annotation { name, values });
        }
        Ok(annotations)
    }

    pub(super) fn binding(&mut self) -> Result<Binding<'a>> {
        Ok(Binding { name: self.variable()?, declared: self.after("as", Self::sequence_type)? })
    }

    /// Reads from the opening parenthesis on.
    pub(super) fn signature(
        &mut self,
        annotations: Vec<Annotation<'a>>,
        name: Option<Name<'a>>,
        may_be_variadic: bool,
    ) -> Result<Signature<'a>> {
        self.expect("(")?;
        let (mut parameters, mut defaults, mut variadic) = (Vec::new(), Vec::new(), false);
        while !self.eat(")") {
            if variadic || (!parameters.is_empty() && !self.eat(",")) {
                return Err(self.expected_comma_or(")"));
            }
            variadic = may_be_variadic && !parameters.is_empty() && self.eat("...");
            if !variadic {
                let (at, parameter) = (self.at(), self.binding()?);
                parameters.push(parameter);
                if self.adds() && name.is_some() && self.sees(":=") {
                    defaults.push(self.assigned()?);
                } else if !defaults.is_empty() {
                    let message = format_args!("This parameter needs a default, since one before it has one.");
                    return Err(self.error("XQST0148", at, message));
                }
            }
        }
        Ok(Signature {
            annotations,
            name,
            parameters,
            defaults,
            variadic,
            result: self.after("as", Self::sequence_type)?,
        })
    }

    pub(crate) fn lone_signature(&mut self) -> Result<Signature<'a>> {
        let (annotations, name) = (self.annotations()?, self.name()?);
        self.signature(annotations, Some(name), true)
    }
}
