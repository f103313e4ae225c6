//! Where XPath, as a stylesheet holds it, differs from XQuery: strings have no references, and there is one more axis.

use xdm::Result;

use super::{Parser, expr};
use crate::ast::{Expr, Kind, KindTest, Name, NameTest, Qualifier};

/// A step on the namespace axis is read as a call of this function. Its argument, if any, is the prefix to select.
pub const NAMESPACE_AXIS: &str = "Q{http://www.w3.org/1999/XSL/Transform}namespace-axis";

/// No namespace node has this prefix.
const NO_PREFIX: &str = "#";

impl<'a> Parser<'a> {
    pub fn xpath(&mut self) -> Result<Expr<'a>> {
        (self.is_xpath, self.version) = (true, xdm::Version::Three);
        self.expr()
    }

    /// Reads a step that XQuery would read in another way.
    #[inline(never)]
    pub(super) fn xpath_step(&mut self) -> Result<Option<Expr<'a>>> {
        let (at, word) = (self.at(), self.word());
        match word {
            "namespace" if self.beyond(word.len(), |parser| parser.sees("::")) => {
                self.advance(word.len());
                self.advance(2);
            }
            "namespace-node" if self.sees_kind_test() => {}
            _ => return Ok(None),
        }
        let prefix = if self.sees_kind_test() {
            (!matches!(self.kind_test()?, KindTest::Any | KindTest::Namespace)).then_some(NO_PREFIX)
        } else {
            match self.name_test()? {
                NameTest::Any => None,
                NameTest::Local(local) => Some(local),
                NameTest::Name(name) if name.split().0 == Qualifier::None => Some(name.text),
                _ => Some(NO_PREFIX),
            }
        };
        let arguments = prefix.map(|prefix| Some(expr(at, Kind::String(prefix.into())))).into_iter().collect();
        let step = expr(at, Kind::Call(Name { at, text: NAMESPACE_AXIS }, arguments));
        self.postfix(step).map(Some)
    }

    #[inline(never)]
    pub(super) fn xpath_string(&mut self) -> Result<Expr<'a>> {
        let (at, quote) = (self.at(), self.take_raw(1).as_bytes()[0]);
        let mut text = std::borrow::Cow::Borrowed(self.take_raw_until(|byte| byte == quote));
        while self.peek_at(1) == Some(quote) {
            text.to_mut().push_str(&self.take_raw(2)[1..]);
            text.to_mut().push_str(self.take_raw_until(|byte| byte == quote));
        }
        if self.peek().is_none() {
            return Err(self.syntax_error(at, format_args!("This string literal is not closed.")));
        }
        self.advance(1);
        Ok(expr(at, Kind::String(text)))
    }
}
