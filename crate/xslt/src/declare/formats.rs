//! The declarations that shape text: decimal formats, character maps, namespace aliases and whitespace.

use runtime::types::NameTest;
use text::DecimalFormat;
use xdm::{QName, Result, SharedSort, Symbol, chars};

use super::output::Output;
use super::{Declaration, Package, by_name, decide};
use crate::source::Element;

type CharacterMap = Vec<(char, String)>;

const SYMBOLS: &str = "decimal-separator grouping-separator infinity minus-sign exponent-separator NaN percent \
    per-mille zero-digit digit pattern-separator";

fn decimal_format(declarations: &[&Declaration]) -> Result<DecimalFormat> {
    let (mut properties, element) = (Vec::new(), &declarations[declarations.len() - 1].element);
    for name in SYMBOLS.split_ascii_whitespace() {
        let mut given = declarations.iter().filter_map(|it| Some((*it, it.element.get(name)?.as_str())));
        let Some(value) = decide(&mut given, "XTSE1290", name)? else { continue };
        if !matches!(name, "infinity" | "NaN") && value.chars().count() != 1 {
            return Err(element.invalid(name, value, "one character"));
        }
        properties.push((name, value));
    }
    DecimalFormat::new(properties).map_err(|error| {
        let code = if error.code() == "XQST0098" { "XTSE1300" } else { "XTSE1295" };
        element.place(error.recode(code))
    })
}

/// Adds the characters of a map, after those of the maps that it uses.
fn add_characters(
    all: &[(QName, &Element)],
    element: &Element,
    open: &mut Vec<QName>,
    characters: &mut Vec<(char, String)>,
) -> Result<()> {
    for name in element.names_in("use-character-maps")? {
        let Some((_, used)) = all.iter().find(|(known, _)| *known == name) else {
            refuse!(element, "XTSE1590", "The character map {name} is not declared.")
        };
        if open.contains(&name) {
            refuse!(element, "XTSE1600", "The character map {name} uses itself.");
        }
        open.push(name);
        add_characters(all, used, open, characters)?;
        open.pop();
    }
    for entry in element.elements() {
        let [character, string] = ["character", "string"].map(|name| entry.get(name).map_or("", |value| value));
        let character = character.parse().map_err(|_| entry.invalid("character", character, "one character"))?;
        characters.retain(|(known, _)| *known != character);
        characters.push((character, string.to_owned()));
    }
    Ok(())
}

fn aliased(element: &Element, attribute: &str) -> Result<(Symbol, Symbol)> {
    match element.token(attribute) {
        "#default" => Ok((Symbol::EMPTY, element.settings.default_namespace())),
        prefix => match element.settings.namespace(prefix).filter(|_| !prefix.is_empty()) {
            Some(uri) => Ok((Symbol::new(prefix), uri)),
            None => refuse!(element, "XTSE0812", "The prefix '{prefix}' is not declared."),
        },
    }
}

impl Package {
    pub(super) fn read_formats(&mut self) -> Result<()> {
        let formats = by_name(self, "decimal-format")?.into_iter().map(|(name, all)| Ok((name, decimal_format(&all)?)));
        self.decimal_formats = formats.collect::<Result<_>>()?;
        self.character_maps = self.read_character_maps()?;
        let outputs = by_name(self, "output")?.into_iter().map(|(name, all)| Ok((name, Output::read(self, &all)?)));
        self.outputs = outputs.collect::<Result<_>>()?;
        self.aliases = self.read_aliases()?;
        self.spaces = self.read_spaces()?;
        Ok(())
    }

    fn read_character_maps(&self) -> Result<Vec<(QName, CharacterMap)>> {
        let mut all = Vec::new();
        for (name, declarations) in self.named("character-map")? {
            let mut given = declarations.iter().enumerate().map(|(index, it)| (*it, index));
            let last = decide(&mut given, "XTSE1580", name.lexical())?;
            all.extend(last.map(|index| (name, &*declarations[index].element)));
        }
        let read = |(name, element): &(QName, &Element)| {
            let mut characters = Vec::new();
            add_characters(&all, element, &mut vec![*name], &mut characters).map(|()| (*name, characters))
        };
        all.iter().map(read).collect()
    }

    fn read_aliases(&self) -> Result<Vec<(Symbol, (Symbol, Symbol))>> {
        let (mut all, mut aliases) = (Vec::new(), Vec::new());
        for it in self.all("namespace-alias") {
            all.push((it, aliased(&it.element, "stylesheet-prefix")?.1, aliased(&it.element, "result-prefix")?));
        }
        for (_, literal, target) in all.iter().rev() {
            let mut given = all.iter().filter(|other| other.1 == *literal).map(|(it, _, (_, uri))| (*it, *uri));
            decide(&mut given, "XTSE0810", "result-prefix")?;
            if aliases.iter().all(|(known, _)| known != literal) {
                aliases.push((*literal, *target));
            }
        }
        Ok(aliases)
    }

    fn read_spaces(&self) -> Result<Vec<(NameTest, bool)>> {
        let mut all: Vec<(u32, NameTest, bool)> = Vec::new();
        for Declaration { element, precedence, .. } in self.declarations.iter().rev() {
            let strips = element.kind == "strip-space";
            for token in chars::tokens(element.token("elements")).filter(|_| strips || element.kind == "preserve-space")
            {
                let test = element.name_test(token, element.settings.element_namespace)?;
                let clashes = all.iter().any(|it| it.0 == *precedence && it.1 == test && it.2 != strips);
                if clashes && !element.settings.is_backwards_compatible() {
                    refuse!(element, "XTSE0270", "The whitespace of {token} is both stripped and preserved.");
                }
                all.push((*precedence, test, strips));
            }
        }
        let rank = |(precedence, test, _): &(u32, NameTest, bool)| {
            (*precedence, matches!(test, NameTest::Exact(_)), *test != NameTest::Any)
        };
        all.shared_sort_by(|a, b| rank(b).cmp(&rank(a)));
        Ok(all.into_iter().map(|(_, test, strips)| (test, strips)).collect())
    }
}
