//! A built-in function with its signature parsed.

use xdm::{Error, QName};

use super::{Body, Builtin};
use crate::types::{Rules, SequenceType, Signature};

/// What stands in for an argument that is left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fallback {
    Nothing,
    Context,
    ContextString,
}

pub struct Param {
    pub name: &'static str,
    pub ty: SequenceType,
    /// `None` if the argument is required.
    pub fallback: Option<Fallback>,
}

pub struct Declared {
    pub builtin: &'static Builtin,
    pub name: QName,
    pub params: Vec<Param>,
    pub is_variadic: bool,
    pub result: SequenceType,
}

impl Declared {
    /// # Panics
    /// If the signature is malformed. A test parses them all.
    pub fn parse(builtin: &'static Builtin) -> Declared {
        Declared::parse_under(builtin, Rules::Three)
    }

    pub(super) fn parse_under(builtin: &'static Builtin, rules: Rules) -> Declared {
        Declared::try_parse(builtin, rules).unwrap_or_else(|| panic!("malformed signature: {}", builtin.signature))
    }

    fn try_parse(builtin: &'static Builtin, rules: Rules) -> Option<Declared> {
        let (name, rest) = builtin.signature.split_once('(')?;
        let (mut params, mut is_variadic) = (Vec::new(), false);
        let (mut depth, mut start) = (0, 0);
        for (at, c) in rest.char_indices() {
            match c {
                '(' => depth += 1,
                ')' if depth > 0 => depth -= 1,
                ',' | ')' if depth == 0 => {
                    match rest[start..at].trim() {
                        "" => {}
                        "..." => is_variadic = true,
                        param => params.push(parse_param(param, rules)?),
                    }
                    start = at + 1;
                    if c == ')' {
                        break;
                    }
                }
                _ => {}
            }
        }
        let result = SequenceType::read_under(rest[start..].trim().strip_prefix("as")?, rules)?;
        Some(Declared { builtin, name: QName::predeclared(name), params, is_variadic, result })
    }

    /// Why a call fails if there is no body.
    pub fn absence(&self) -> Error {
        if self.is_unavailable() {
            return super::unavailable::refusal(self.name);
        }
        self.builtin.edition.needed_for(format_args!("call {}", self.name))
    }

    pub fn is_absent(&self) -> bool {
        matches!(self.builtin.body, Body::Absent)
    }

    pub fn min_arity(&self) -> usize {
        self.params.iter().take_while(|param| param.fallback.is_none()).count()
    }

    pub fn accepts(&self, arity: usize) -> bool {
        arity >= self.min_arity() && (self.is_variadic || arity <= self.params.len())
    }

    /// Whether this is `fn:count`, say.
    #[inline]
    pub fn is(&self, lexical: &str) -> bool {
        self.name.lexical() == lexical
    }

    /// The type of an argument. `index` is below an accepted arity.
    pub fn param_type(&self, index: usize) -> &SequenceType {
        &self.params[index.min(self.params.len() - 1)].ty
    }

    /// What the context item supplies after `arity` arguments, if anything.
    pub fn context_fallback(&self, arity: usize) -> Option<Fallback> {
        self.params.get(arity)?.fallback.filter(|fallback| *fallback != Fallback::Nothing)
    }

    pub fn signature(&self, arity: usize) -> Signature {
        Signature {
            params: (0..arity).map(|index| self.param_type(index).clone()).collect(),
            result: self.result.clone(),
        }
    }
}

fn parse_param(text: &'static str, rules: Rules) -> Option<Param> {
    let (binding, fallback) = match text.split_once(" := ") {
        None => (text, None),
        Some((binding, "?")) => (binding, Some(Fallback::Nothing)),
        Some((binding, ".")) => (binding, Some(Fallback::Context)),
        Some((binding, "string(.)")) => (binding, Some(Fallback::ContextString)),
        Some(_) => return None,
    };
    let (name, ty) = binding.strip_prefix('$')?.split_once(" as ")?;
    Some(Param { name, ty: SequenceType::read_under(ty, rules)?, fallback })
}
