//! Calls that BaseX resolves in ways of its own.

use std::rc::Rc;

use fulltext::Case;
use ir::{Expr, FunctionDef, Kind};
use runtime::library::{Declared, unavailable};
use runtime::value::{Item, MapBuilder};
use xdm::{QName, Result};

use crate::Resolver;

impl Resolver<'_> {
    /// The stand-in for a function that cannot work here. In the namespace of an XQuery module no name means Java, so a
    /// misspelt one is still an error.
    pub(super) fn unavailable(&self, name: QName, arity: usize) -> Option<Rc<Declared>> {
        let is_own = |function: &FunctionDef| function.name.is_some_and(|known| known.uri() == name.uri());
        let is_java = unavailable::is_java(&name.uri()) && !self.program.functions.iter().any(is_own);
        if is_java { Some(unavailable::in_java(name)) } else { unavailable::in_module(name, arity) }
    }

    /// The body of a function that is declared `external`, which fails if it is called.
    pub(super) fn missing_body(&self, name: QName, at: u32) -> Expr {
        self.node(Kind::Builtin(unavailable::external(name), Vec::new(), self.statics.scope().clone()), at)
    }

    /// `ft:tokenize` and `ft:normalize` take the options that they are not given from `declare ft-option`.
    pub(super) fn with_declared_folding(&self, mut arguments: Vec<Expr>, at: u32) -> Result<Vec<Expr>> {
        let declared = &self.statics.match_options;
        let case = declared.case.map(|case| match case {
            Case::Sensitive => "sensitive",
            Case::Insensitive => "insensitive",
            Case::Lower => "lower",
            Case::Upper => "upper",
        });
        let options = [
            ("case", case),
            ("diacritics", declared.keeps_diacritics.map(|keeps| if keeps { "sensitive" } else { "insensitive" })),
            ("stemming", declared.stemming.map(|stems| if stems { "true" } else { "false" })),
            ("language", declared.language.map(|language| language.name())),
        ];
        if const { !xdm::Edition::Standard.is_included() } || options.iter().all(|(_, value)| value.is_none()) {
            return Ok(arguments);
        }
        let mut map = MapBuilder::default();
        for (name, value) in options.into_iter().filter_map(|(name, value)| Some((name, value?))) {
            map.insert(name.into(), value.into());
        }
        let mut maps = arguments.split_off(1);
        maps.push(Expr::literal(Item::from(map.finish()), self.statics.place(at)));
        let merged = self.builtin("map:merge", vec![self.node(Kind::Sequence(maps), at)])?;
        arguments.push(self.node(merged, at));
        Ok(arguments)
    }
}
