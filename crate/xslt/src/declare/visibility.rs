//! `xsl:expose` and `xsl:accept`.

use runtime::types::NameTest;
use xdm::{Result, Symbol, chars};

use super::Visibility::{Abstract, Final, Hidden, Private, Public};
use super::{Catalog, Key, Package, Sort, Visibility};
use crate::source::Element;
use crate::unnamed_mode;

pub(super) fn parse_visibility(token: &str) -> Option<Visibility> {
    let all = [("public", Public), ("private", Private), ("final", Final), ("abstract", Abstract), ("hidden", Hidden)];
    all.into_iter().find(|(name, _)| *name == token).map(|(_, visibility)| visibility)
}

/// One token of the attribute `names`.
pub(super) struct Selection<'a> {
    pub element: &'a Element,
    test: NameTest,
    arity: Option<usize>,
    pub visibility: Visibility,
}

impl<'a> Selection<'a> {
    /// `codes` are for a name that nothing has, and for a name with `component="*"`.
    pub fn read(
        elements: &mut dyn Iterator<Item = &'a Element>,
        keys: &[Key],
        codes: [&str; 2],
    ) -> Result<Vec<Selection<'a>>> {
        let mut all = Vec::new();
        for element in elements {
            let visibility = parse_visibility(element.token("visibility")).unwrap_or(Private);
            for token in chars::tokens(element.token("names")) {
                let (name, arity) = match token.rsplit_once('#').map(|(name, arity)| (name, arity.parse())) {
                    Some((name, Ok(arity))) => (name, Some(arity)),
                    _ => (token, None),
                };
                let selection = Selection { element, test: element.name_test(name, Symbol::EMPTY)?, arity, visibility };
                if selection.is_exact() && element.token("component") == "*" {
                    refuse!(element, codes[1], "With component=\"*\", {token} must be a wildcard.");
                }
                if selection.is_exact() && !keys.iter().any(|key| selection.matches(*key)) {
                    refuse!(element, codes[0], "The package has no {} {token} to choose.", element.token("component"));
                }
                all.push(selection);
            }
        }
        Ok(all)
    }

    pub fn is_exact(&self) -> bool {
        matches!(self.test, NameTest::Exact(_))
    }

    fn matches(&self, Key(sort, name, arity): Key) -> bool {
        ["*", sort.noun()].contains(&self.element.token("component"))
            && self.test.matches(name)
            && self.arity.is_none_or(|wanted| sort == Sort::Function && wanted == arity)
    }

    /// A name beats a partial wildcard, which beats `*`. Among equals the last wins.
    pub fn best<'s>(
        all: &'s [Selection<'a>],
        key: Key,
        may_apply: &dyn Fn(&Selection<'_>) -> bool,
    ) -> Option<&'s Self> {
        let rank = |it: &&Selection<'_>| (it.is_exact(), it.test != NameTest::Any);
        all.iter().filter(|it| it.matches(key) && (it.is_exact() || may_apply(it))).max_by_key(rank)
    }
}

/// Whether a component may be passed on with this visibility.
pub(super) fn narrows(from: Visibility, to: Visibility) -> bool {
    from == to || to == Hidden || matches!((from, to), (Public, Private | Final) | (Final, Private))
}

impl Catalog {
    /// Decides the visibility of what the package declares itself.
    pub(super) fn expose(&mut self, package: &mut Package) -> Result<()> {
        let is_own = |key: &Key| {
            let entry = package.components[key];
            let is_param = key.0 == Sort::Variable && self.definitions[entry.id].element().kind == "param";
            !entry.is_accepted && !is_param && key.1 != unnamed_mode()
        };
        let keys = Vec::from_iter(package.components.keys().copied().filter(is_own));
        let mut elements = package.declarations.iter().map(|it| &*it.element).filter(|it| it.kind == "expose");
        let selections = Selection::read(&mut elements, &keys, ["XTSE3020", "XTSE3022"])?;
        for (key, entry) in package.components.iter_mut().filter(|(_, entry)| !entry.is_accepted) {
            let declared = match key.0 {
                Sort::Mode if key.1 == unnamed_mode() => Some(Private),
                Sort::Mode => self.modes[entry.id].visibility,
                _ => match self.definitions[entry.id].element() {
                    param if param.kind == "param" => Some(if param.is_set("static") { Private } else { Public }),
                    element => parse_visibility(element.token("visibility")),
                },
            };
            let is_implicit = package.root.kind != "package" && matches!(key.0, Sort::Mode | Sort::Template);
            entry.visibility = match (declared, Selection::best(&selections, *key, &|_| true)) {
                (declared, Some(it))
                    if it.visibility == Abstract && declared != Some(Abstract) && keys.contains(key) =>
                {
                    let code = if it.is_exact() && declared.is_some() { "XTSE3010" } else { "XTSE3025" };
                    refuse!(it.element, code, "{} is not declared as abstract.", key.1)
                }
                (Some(declared), Some(it)) if it.is_exact() && !narrows(declared, it.visibility) => {
                    refuse!(it.element, "XTSE3010", "{} is declared with a visibility that does not allow this.", key.1)
                }
                (_, Some(it)) if it.is_exact() || declared.is_none() => it.visibility,
                (Some(declared), _) => declared,
                (None, _) if is_implicit => Public,
                (None, _) => Private,
            };
            if key.0 == Sort::Mode && Selection::best(&selections, *key, &|_| true).is_some() {
                self.modes[entry.id].visibility = Some(entry.visibility);
            }
        }
        let lacks_arity =
            |it: &&Selection<'_>| it.is_exact() && it.arity.is_none() && it.element.token("component") == "function";
        match selections.iter().find(lacks_arity) {
            Some(it) => refuse!(it.element, "XTSE3020", "A function is named with its arity, as in f:name#2."),
            None => Ok(()),
        }
    }
}
