//! Calls with a name, and the arrows `=>`, `=!>` and `=?>`, which are read as the calls that they stand for.

use xdm::Result;

use super::{Parser, expr};
use crate::ast::{Binding, Clause, Expr, ItemType, Kind, Name, Occurrence, SequenceType};

/// A variable that no query can name.
const EACH: &str = ".";

impl<'a> Parser<'a> {
    /// Reads the arguments. `first` is one that an arrow supplies.
    #[inline(never)]
    pub(super) fn static_call(&mut self, name: Name<'a>, first: Option<Expr<'a>>) -> Result<Expr<'a>> {
        self.open_arguments()?;
        let (mut arguments, mut keywords) = (Vec::from_iter(first.map(Some)), Vec::new());
        let mut is_done = self.eat(")");
        while !is_done {
            if self.sees_keyword() {
                keywords.push(self.name()?);
                self.expect(":=")?;
            } else if !keywords.is_empty() {
                return Err(self.expected("a keyword, since the argument before has one"));
            }
            arguments.push(self.argument()?);
            is_done = self.eat(")");
            if !is_done && !self.eat(",") {
                return Err(self.expected_comma_or(")"));
            }
        }
        let kind = if keywords.is_empty() {
            Kind::Call(name, arguments)
        } else {
            Kind::KeywordCall(name, arguments, keywords)
        };
        Ok(expr(name.at, kind))
    }

    #[inline(never)]
    fn sees_keyword(&mut self) -> bool {
        self.adds() && self.sees_name() && self.beyond(0, |parser| parser.name().is_ok() && parser.sees(":="))
    }

    #[inline(never)]
    pub(super) fn arrow(&mut self, arrow: &str, source: Expr<'a>) -> Result<Expr<'a>> {
        if arrow == "=>" {
            return self.arrow_call(source);
        }
        let name = Name { at: self.at(), text: EACH };
        let each = || expr(name.at, Kind::Variable(name));
        let (declared, result) = if arrow == "=!>" {
            (None, self.arrow_call(each())?)
        } else {
            let key = Some(expr(name.at, Kind::String(self.ncname()?.text.into())));
            let method = expr(name.at, Kind::Lookup { base: Some(each()), key });
            (Some(SequenceType::Of(Box::new(ItemType::Map(None)), Occurrence::One)), self.call_with(method, each())?)
        };
        self.wrap()?;
        let variable = Binding { name, declared };
        let clause = Clause::For { variable, allowing_empty: false, position: None, score: None, source };
        Ok(expr(name.at, Kind::Flwor(vec![clause], result)))
    }

    fn arrow_call(&mut self, first: Expr<'a>) -> Result<Expr<'a>> {
        let is_item = self.adds()
            && (matches!(self.peek(), Some(b'{' | b'[' | b'%'))
                || self.sees_inline_function()
                || self.sees_name()
                    && self.beyond(0, |parser| parser.name().is_ok() && (parser.sees("#") || parser.sees("{"))));
        if self.sees_name() && !is_item {
            let name = self.name()?;
            if self.version.is_four() {
                self.check_function_name(name)?;
            }
            return self.static_call(name, Some(first));
        }
        if !is_item && !self.sees("$") && !self.sees("(") {
            return Err(self.expected("a function name, a variable or '(' after '=>'"));
        }
        let function = self.primary()?;
        self.call_with(function, first)
    }

    fn call_with(&mut self, function: Expr<'a>, first: Expr<'a>) -> Result<Expr<'a>> {
        let (at, mut arguments) = (function.at, self.arguments()?);
        arguments.insert(0, Some(first));
        Ok(expr(at, Kind::DynamicCall { function, arguments, updating: false }))
    }
}
