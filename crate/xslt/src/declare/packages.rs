//! A package, and the packages that it uses.

use std::rc::Rc;

use runtime::types::SequenceType;
use xdm::{Result, Str};

use super::components::{definition, key_of};
use super::versions::Version;
use super::visibility::{Selection, narrows};
use super::{Catalog, Declaration, Definition, Entry, Key, Package, Sort, Visibility, declared_type, template_modes};
use crate::source::{Content, Element, PackageLocation, Reader, read_package};

/// Only a cycle goes deeper.
const MAX_DEPTH: usize = 32;
const MAX_PACKAGES: usize = 500;

/// The location of the highest version among those that the caller lists.
pub fn listed_package<'a>(all: &'a [PackageLocation], name: &str, ranges: &str) -> Option<&'a Str> {
    let mut best: Option<(Option<Version<'_>>, &Str)> = None;
    for listed in all.iter().filter(|listed| listed.name == name) {
        let version = listed.version.as_deref().and_then(Version::parse);
        let is_better = match (&version, &best) {
            (Some(version), _) if version.is_in(ranges) != Some(true) => false,
            (Some(version), Some((Some(best), _))) => version.compare(best).is_gt(),
            (version, best) => version.is_some() || best.is_none(),
        };
        if is_better {
            best = Some((version, &listed.location));
        }
    }
    best.map(|(_, location)| location)
}

/// The name of a package that is not listed is its location.
fn locate(reader: &Reader<'_>, usage: &Element) -> Result<Content> {
    let (name, ranges) = (usage.token("name"), usage.get("package-version").map_or("*", |ranges| ranges));
    if Version::parse("1").and_then(|any| any.is_in(ranges)).is_none() {
        return Err(usage.invalid("package-version", ranges, "a list of versions or ranges"));
    }
    let listed = listed_package(&reader.request.packages, name, ranges);
    let found = reader.module(listed.map_or(name, |location| location), usage.settings.base_uri.as_ref())?;
    found.ok_or_else(|| usage.error("XTSE3000", format_args!("There is no package '{name}' in the version {ranges}.")))
}

impl Catalog {
    pub(super) fn add_package(&mut self, reader: &Reader<'_>, content: &Content, depth: usize) -> Result<usize> {
        let modules = read_package(reader, content, depth == 0)?;
        if let Some(version) = modules.root.get("package-version").filter(|version| Version::parse(version).is_none()) {
            return Err(modules.root.invalid("package-version", version, "a version such as 2.0.1"));
        }
        let mut used = Vec::new();
        for usage in modules.level.declarations.iter().filter(|element| element.kind == "use-package") {
            if depth == MAX_DEPTH || self.packages.len() > MAX_PACKAGES {
                refuse!(usage, "XTSE3005", "The package '{}' depends on itself, or on too many.", usage.token("name"));
            }
            let index = self.add_package(reader, &locate(reader, usage)?, depth + 1)?;
            let is_listed =
                reader.request.packages.iter().any(|it| it.name == usage.token("name") && it.version.is_some());
            let version = Version::parse(self.packages[index].root.get("package-version").map_or("1", |own| own));
            if !is_listed
                && version.zip(usage.get("package-version")).is_some_and(|(it, ranges)| it.is_in(ranges) != Some(true))
            {
                refuse!(usage, "XTSE3000", "The package '{}' has another version.", usage.token("name"));
            }
            used.push(index);
        }
        let mut declarations = Vec::new();
        self.flatten(modules.level, &mut declarations);
        let mut package = Package {
            root: modules.root,
            components: Default::default(),
            statics: modules.statics,
            declarations,
            decimal_formats: Vec::new(),
            outputs: Vec::new(),
            character_maps: Vec::new(),
            aliases: Vec::new(),
            spaces: Vec::new(),
        };
        for (usage, index) in Vec::from_iter(package.all("use-package").cloned()).iter().zip(used) {
            self.use_package(&mut package, usage, index)?;
        }
        self.add_components(&mut package)?;
        self.add_modes(&mut package)?;
        self.expose(&mut package)?;
        package.read_formats()?;
        if let Some((key, _)) =
            package.components.iter().find(|(_, it)| depth == 0 && it.visibility == Visibility::Abstract)
        {
            refuse!(package.root, "XTSE3080", "The {} {} is abstract, and nothing overrides it.", key.0.noun(), key.1);
        }
        self.packages.push(package);
        Ok(self.packages.len() - 1)
    }

    fn use_package(&mut self, package: &mut Package, usage: &Declaration, used: usize) -> Result<()> {
        let mut overridden = Vec::new();
        for element in usage.element.all("override").flat_map(Element::elements) {
            let declaration = Declaration { element: Rc::new(element.clone()), overrides: true, ..usage.clone() };
            let key = key_of(element)?;
            let id = match key {
                Some(key) if overridden.contains(&key) => {
                    let code = if key.0 == Sort::Function { "XTSE0770" } else { "XTSE3055" };
                    refuse!(element, code, "The {} {} is overridden twice.", key.0.noun(), key.1)
                }
                Some(key) => self.replace(package, &declaration, key, used)?,
                None => {
                    self.definitions.push(definition(&declaration, self.packages.len())?);
                    self.definitions.len() - 1
                }
            };
            if element.has("match") {
                self.rules.push(id);
                for name in template_modes(element)?.into_iter().flatten().filter(|name| *name != crate::unnamed_mode())
                {
                    self.overridable(element, Key(Sort::Mode, name, 0), used)?;
                }
            }
            overridden.extend(key);
            package.declarations.push(declaration);
        }
        let offered =
            self.packages[used].components.iter().filter(|(_, entry)| entry.visibility != Visibility::Private);
        let keys = Vec::from_iter(self.packages[used].components.keys().copied());
        let selections = Selection::read(&mut usage.element.all("accept"), &keys, ["XTSE3030", "XTSE3032"])?;
        for (key, entry) in &self.packages[used].components {
            if let Some(named) = Selection::best(&selections, *key, &|_| false) {
                if overridden.contains(key) {
                    refuse!(named.element, "XTSE3051", "{} is overridden, so it cannot be accepted.", key.1);
                }
                if entry.visibility == Visibility::Private || !narrows(entry.visibility, named.visibility) {
                    refuse!(
                        named.element,
                        "XTSE3040",
                        "The visibility of {} in its package does not allow this.",
                        key.1
                    );
                }
            }
        }
        for (key, entry) in offered.filter(|(key, _)| !overridden.contains(key)) {
            let visibility = match Selection::best(&selections, *key, &|it| narrows(entry.visibility, it.visibility)) {
                Some(selection) => selection.visibility,
                None if entry.visibility == Visibility::Abstract => Visibility::Hidden,
                None if key.0 == Sort::Variable && self.definitions[entry.id].element().kind == "param" => {
                    Visibility::Public
                }
                None => Visibility::Private,
            };
            let accepted = Entry { id: entry.id, visibility, is_accepted: true };
            if visibility != Visibility::Hidden && package.components.insert(*key, accepted).is_some() {
                refuse!(usage.element, "XTSE3050", "Two used packages have the {} {}.", key.0.noun(), key.1);
            }
        }
        Ok(())
    }

    fn overridable(&self, element: &Element, Key(sort, name, arity): Key, used: usize) -> Result<usize> {
        match self.packages[used].find(sort, name, arity) {
            Some(Entry { id, visibility: Visibility::Public | Visibility::Abstract, .. }) => Ok(id),
            Some(_) => refuse!(element, "XTSE3060", "The {} {name} is private or final.", sort.noun()),
            None => refuse!(element, "XTSE3058", "The used package has no {} {name}.", sort.noun()),
        }
    }

    /// Puts an override in the place of a component, which moves to a new one.
    fn replace(&mut self, package: &mut Package, declaration: &Declaration, key: Key, used: usize) -> Result<usize> {
        let element = &*declaration.element;
        let (id, moved) = (self.overridable(element, key, used)?, self.definitions.len());
        let new = Definition { original: Some(moved), ..definition(declaration, self.packages.len())? };
        if !is_compatible(&new, &self.definitions[id])? {
            refuse!(element, "XTSE3070", "The {} {} has another signature in its package.", key.0.noun(), key.1);
        }
        let original = std::mem::replace(&mut self.definitions[id], new);
        self.definitions.push(original);
        self.rules.iter_mut().filter(|rule| **rule == id).for_each(|rule| *rule = moved);
        let entry = Entry { id, visibility: Visibility::Private, is_accepted: false };
        if package.components.insert(key, entry).is_some() {
            refuse!(element, "XTSE3050", "Another used package has the {} {} too.", key.0.noun(), key.1);
        }
        Ok(id)
    }
}

fn is_same_type(a: &SequenceType, b: &SequenceType) -> bool {
    a.is_subtype_of(b) && b.is_subtype_of(a)
}

fn is_compatible(new: &Definition, old: &Definition) -> Result<bool> {
    let types =
        new.signature.params.iter().zip(&old.signature.params).chain([(&new.signature.result, &old.signature.result)]);
    let (mut agrees, new, old) = (types.into_iter().all(|(a, b)| is_same_type(a, b)), new.element(), old.element());
    let type_of = |element: Option<&Element>| -> Result<SequenceType> {
        Ok(element.map(declared_type).transpose()?.flatten().unwrap_or(SequenceType::ANY))
    };
    if new.kind == "function" {
        let is_deterministic = |function: &Element| function.flag("new-each-time") == Some(false);
        return Ok(agrees && (is_deterministic(new) || !is_deterministic(old)));
    }
    let find = |template: &'_ Element, param: &Element| {
        template.all("param").position(|other| other.own_name().ok() == param.own_name().ok())
    };
    for param in old.all("param") {
        agrees &= match find(new, param).and_then(|index| new.all("param").nth(index)) {
            Some(other) => {
                is_same_type(&type_of(Some(param))?, &type_of(Some(other))?)
                    && ["tunnel", "required"].iter().all(|flag| param.is_set(flag) == other.is_set(flag))
            }
            None => param.is_set("tunnel"),
        };
    }
    let [a, b] = [new, old].map(|template| template.all("context-item").next());
    let usage = |item: Option<&Element>| {
        item.map(|it| it.token("use").to_owned()).filter(|it| !it.is_empty() && it != "optional")
    };
    Ok(agrees
        && new.all("param").all(|param| !param.is_set("required") || find(old, param).is_some())
        && usage(a) == usage(b)
        && is_same_type(
            &type_of(a)?.with(runtime::types::Occurrence::ONE),
            &type_of(b)?.with(runtime::types::Occurrence::ONE),
        ))
}
