//! The modes of a package, declared or only used.

use xdm::{QName, Result, Symbol, chars};

use super::visibility::parse_visibility;
use super::{Catalog, Declaration, Entry, Key, Package, Sort, Visibility, by_name, decide};
use crate::source::{Element, parse_flag};
use crate::unnamed_mode;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum OnNoMatch {
    #[default]
    TextOnlyCopy,
    ShallowCopy,
    DeepCopy,
    ShallowSkip,
    DeepSkip,
    Fail,
}

#[derive(Default)]
pub struct ModeSettings {
    pub on_no_match: OnNoMatch,
    pub fails_on_conflict: bool,
    pub warns_on_conflict: bool,
    pub warns_on_no_match: bool,
    pub needs_types: bool,
    /// `None` is all of them.
    pub accumulators: Option<Vec<QName>>,
    /// What its declarations or an `xsl:expose` say.
    pub visibility: Option<Visibility>,
    /// Whether a declaration or a rule names it.
    pub is_defined: bool,
}

impl Element {
    /// The mode that a token in the attribute `mode` names.
    pub fn mode(&self, token: &str) -> Result<QName> {
        match token {
            "" | "#default" => Ok(self.settings.default_mode.unwrap_or_else(unnamed_mode)),
            "#unnamed" => Ok(unnamed_mode()),
            _ => self.unreserved(self.resolve(token, Symbol::EMPTY)?),
        }
    }

    /// The names in `use-accumulators`. `None` is `#all`.
    pub fn accumulators(&self, package: &Package) -> Result<Option<Vec<QName>>> {
        if self.token("use-accumulators") == "#all" {
            return Ok(None);
        }
        let mut names = self.names_in("use-accumulators").map_err(|error| error.recode("XTSE3300"))?;
        for (index, name) in names.iter().enumerate() {
            let is_known = package.all("accumulator").any(|it| it.element.own_name().is_ok_and(|own| own == *name));
            if !is_known || names[..index].contains(name) {
                refuse!(self, "XTSE3300", "The accumulator {name} is not declared, or is named twice.");
            }
        }
        xdm::SharedSort::shared_sort_by(&mut names[..], |a, b| a.id().get().cmp(&b.id().get()));
        Ok(Some(names))
    }
}

/// The modes of a template rule. `None` is `#all`.
pub fn template_modes(template: &Element) -> Result<Option<Vec<QName>>> {
    let tokens = Vec::from_iter(chars::tokens(template.get("mode").map_or("#default", |modes| modes)));
    if tokens == ["#all"] {
        return Ok(None);
    }
    let is_faulty = |(index, token): (usize, &&str)| {
        let is_name = template.settings.resolve(token, Symbol::EMPTY) != Err(runtime::NameFault::Malformed);
        tokens[..index].contains(token) || !is_name && !["#default", "#unnamed"].contains(token)
    };
    if tokens.is_empty() || tokens.iter().enumerate().any(is_faulty) {
        refuse!(template, "XTSE0550", "\"{}\" is not a list of different modes.", template.token("mode"));
    }
    let mut modes = Vec::new();
    for token in tokens {
        let mode = template.mode(token)?;
        modes.extend((!modes.contains(&mode)).then_some(mode));
    }
    Ok(Some(modes))
}

fn settings(package: &Package, name: Option<QName>, declarations: &[&Declaration]) -> Result<ModeSettings> {
    let value = |attribute: &str| {
        let given = declarations.iter().filter(|it| it.element.has(attribute));
        let mut tokens = given.map(|it| {
            let token = it.element.token(attribute);
            (*it, parse_flag(token).map_or(token, |flag| if flag { "yes" } else { "no" }))
        });
        decide(&mut tokens, "XTSE0545", attribute).map(Option::unwrap_or_default)
    };
    let lists = declarations.iter().filter(|it| it.element.has("use-accumulators"));
    let lists = lists.map(|it| Ok((*it, it.element.accumulators(package)?))).collect::<Result<Vec<_>>>()?;
    value("streamable")?;
    let visibility = parse_visibility(value("visibility")?);
    if name.is_none() && visibility.is_some_and(|visibility| visibility != Visibility::Private) {
        refuse!(declarations[0].element, "XTSE0020", "The unnamed mode is always private.");
    }
    Ok(ModeSettings {
        on_no_match: match value("on-no-match")? {
            "shallow-copy" => OnNoMatch::ShallowCopy,
            "deep-copy" => OnNoMatch::DeepCopy,
            "shallow-skip" => OnNoMatch::ShallowSkip,
            "deep-skip" => OnNoMatch::DeepSkip,
            "fail" => OnNoMatch::Fail,
            _ => OnNoMatch::TextOnlyCopy,
        },
        fails_on_conflict: value("on-multiple-match")? == "fail",
        warns_on_conflict: value("warning-on-multiple-match")? == "yes",
        warns_on_no_match: value("warning-on-no-match")? == "yes",
        needs_types: matches!(value("typed")?, "yes" | "strict" | "lax"),
        accumulators: decide(&mut lists.into_iter(), "XTSE0545", "use-accumulators")?.unwrap_or(Some(Vec::new())),
        visibility,
        is_defined: true,
    })
}

impl Catalog {
    fn add_mode(&mut self, settings: ModeSettings) -> Entry {
        self.modes.push(settings);
        Entry { id: self.modes.len() - 1, visibility: Visibility::Private, is_accepted: false }
    }

    pub(super) fn add_modes(&mut self, package: &mut Package) -> Result<()> {
        let mut components = package.components.clone();
        for (name, declarations) in by_name(package, "mode")? {
            let entry = self.add_mode(settings(package, name, &declarations)?);
            if components.insert(Key(Sort::Mode, name.unwrap_or_else(unnamed_mode), 0), entry).is_some() {
                refuse!(declarations[0].element, "XTSE3050", "A used package has this mode too.");
            }
        }
        let must_declare = package.root.kind == "package" && package.root.flag("declared-modes") != Some(false);
        let mut mention = |element: &Element, name: QName, is_checked: bool| {
            let key = Key(Sort::Mode, name, 0);
            if must_declare && is_checked && !components.contains_key(&key) {
                refuse!(
                    element,
                    "XTSE3085",
                    "The mode {name} needs an xsl:mode, since the package declares its modes."
                );
            }
            let implicit = ModeSettings { accumulators: Some(Vec::new()), ..ModeSettings::default() };
            let entry = *components.entry(key).or_insert_with(|| self.add_mode(implicit));
            self.modes[entry.id].is_defined |= element.kind != "apply-templates";
            Ok(entry)
        };
        for declaration in &package.declarations {
            let top = &*declaration.element;
            if top.kind == "template" && top.has("match") {
                let modes = template_modes(top)?;
                if declaration.overrides && modes.as_ref().is_none_or(|modes| modes.contains(&unnamed_mode())) {
                    refuse!(top, "XTSE3440", "A rule in xsl:override must name its modes.");
                }
                for name in modes.unwrap_or_default() {
                    if mention(top, name, !declaration.overrides)?.is_accepted && !declaration.overrides {
                        refuse!(
                            top,
                            "XTSE3050",
                            "A rule for the mode {name} of a used package belongs in xsl:override."
                        );
                    }
                }
            }
            top.descend(&mut |element| match (element.kind, element.token("mode")) {
                ("apply-templates", token) if token != "#current" => {
                    mention(element, element.mode(token)?, true).map(drop)
                }
                _ => Ok(()),
            })?;
        }
        if let Some(name) = package.root.settings.default_mode {
            mention(&package.root, name, true)?;
        }
        mention(&package.root, unnamed_mode(), false)?;
        package.components = components;
        Ok(())
    }
}
