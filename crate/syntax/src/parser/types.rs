//! Sequence types, kind tests, annotations and signatures.

use xdm::Result;

use super::Parser;
use crate::ast::{
    Annotation, Binding, ItemType, KindTest, Literal, Name, Occurrence, SequenceType, Signature, SingleType,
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

    pub(super) fn single_type(&mut self) -> Result<SingleType<'a>> {
        Ok(SingleType { name: self.name()?, optional: !self.sees("??") && self.eat("?") })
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
        if self.eat_opening("function") {
            if self.eat("*") {
                self.expect(")")?;
                return Ok(ItemType::Function(annotations, None));
            }
            let parameters = self.list(")", Self::sequence_type)?;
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
                let key = self.name()?;
                self.expect(",")?;
                ItemType::Map(Some((key, self.sequence_type()?)))
            }
        } else if self.eat_opening("array") {
            ItemType::Array(if self.eat("*") { None } else { Some(self.sequence_type()?) })
        } else if self.eat("(") {
            self.item_type()?
        } else if self.sees_name() {
            return self.name().map(ItemType::Named);
        } else {
            return Err(self.expected("a type"));
        };
        self.expect(")")?;
        Ok(item)
    }

    pub(super) fn sees_kind_test(&mut self) -> bool {
        let word = self.word();
        is_kind_test(word) && self.beyond(word.len(), |parser| parser.sees("("))
    }

    #[inline(never)]
    pub(super) fn kind_test(&mut self) -> Result<KindTest<'a>> {
        let keyword = self.ncname()?.text;
        self.expect("(")?;
        let test = match keyword {
            "text" => KindTest::Text,
            "comment" => KindTest::Comment,
            "namespace-node" => KindTest::Namespace,
            "schema-element" => KindTest::SchemaElement(self.name()?),
            "schema-attribute" => KindTest::SchemaAttribute(self.name()?),
            "document-node" if matches!(self.word(), "element" | "schema-element") => {
                KindTest::Document(Some(Box::new(self.kind_test()?)))
            }
            "document-node" => KindTest::Document(None),
            "processing-instruction" => KindTest::ProcessingInstruction(if self.sees_string() {
                Some(self.string()?)
            } else if self.sees_name() {
                self.ncname().map(|name| Some(Literal { at: name.at, text: name.text.into() }))?
            } else {
                None
            }),
            "element" | "attribute" => {
                let name = if self.sees(")") || self.eat("*") { None } else { Some(self.name()?) };
                let annotation = if self.eat(",") { Some(self.name()?) } else { None };
                if keyword == "attribute" {
                    KindTest::Attribute { name, annotation }
                } else {
                    // Only validation makes an element nilled, so the mark changes nothing.
                    if annotation.is_some() {
                        self.eat("?");
                    }
                    KindTest::Element { name, annotation }
                }
            }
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
                values = self.separated(",", Self::literal)?;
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
        let (mut parameters, mut variadic) = (Vec::new(), false);
        while !self.eat(")") {
            if variadic || (!parameters.is_empty() && !self.eat(",")) {
                return Err(self.expected_comma_or(")"));
            }
            variadic = may_be_variadic && !parameters.is_empty() && self.eat("...");
            if !variadic {
                parameters.push(self.binding()?);
            }
        }
        Ok(Signature { annotations, name, parameters, variadic, result: self.after("as", Self::sequence_type)? })
    }

    pub(crate) fn lone_signature(&mut self) -> Result<Signature<'a>> {
        let (annotations, name) = (self.annotations()?, self.name()?);
        self.signature(annotations, Some(name), true)
    }
}
