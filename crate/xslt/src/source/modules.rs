//! Follows `xsl:include` and `xsl:import` through a package, in the order in which static variables are evaluated.

use std::rc::Rc;

use runtime::Sequence;
use xdm::{QName, Result, Str, chars, ns};

use super::grammar::{Syntax, is_declaration};
use super::parse::parse_module;
use super::prepare::Preparer;
use super::{Child, Content, Element, Reader};
use crate::{XSL, xsl};

/// Modules can include each other many times over without a cycle.
const MAX_MODULES: usize = 2000;
const MAX_NESTING: usize = 64;

/// A module with those that it includes.
#[derive(Default)]
pub struct Level {
    pub declarations: Vec<Rc<Element>>,
    pub imports: Vec<Level>,
}

/// The modules of one package.
pub struct Modules {
    /// The outermost element of the principal module, without its children.
    pub root: Element,
    pub level: Level,
    pub statics: Vec<(QName, Sequence)>,
}

struct Walker<'a> {
    preparer: Preparer<'a>,
    /// For each static variable, the number of its level and whether it is a parameter.
    origins: Vec<(usize, bool)>,
    open_levels: Vec<usize>,
    open_modules: Vec<String>,
    module_count: usize,
    strips_annotations: Option<bool>,
    /// Only the package that the caller names gets the caller's parameters.
    is_top: bool,
}

pub fn read_package(reader: &Reader<'_>, content: &Content, is_top: bool) -> Result<Modules> {
    let mut walker = Walker {
        preparer: Preparer { reader, variables: Vec::new() },
        origins: Vec::new(),
        open_levels: vec![0],
        open_modules: content.uri.iter().map(Str::to_string).collect(),
        module_count: 0,
        strips_annotations: None,
        is_top,
    };
    let (mut root, mut level) = (parse_module(reader, content)?, Level::default());
    if !is_module(&root) && root.standard("version").is_none() {
        root = embedded(&root, &is_module).unwrap_or(root);
    }
    walker.module(&mut root, &mut level)?;
    Ok(Modules { root, level, statics: walker.preparer.variables })
}

fn is_module(element: &Element) -> bool {
    matches!(element.kind, "stylesheet" | "transform" | "package")
}

/// A stylesheet inside another document, with the namespaces that it inherits.
fn embedded(element: &Element, is_wanted: &dyn Fn(&Element) -> bool) -> Option<Element> {
    if is_wanted(element) {
        return Some(element.clone());
    }
    let mut found = element.elements().find_map(|child| embedded(child, is_wanted))?;
    found.declared.splice(..0, element.declared.iter().copied());
    Some(found)
}

impl Walker<'_> {
    fn module(&mut self, root: &mut Element, level: &mut Level) -> Result<()> {
        let outer = root.settings.clone();
        let is_used = self.preparer.start(root, &outer)?;
        if !is_module(root) {
            return self.simplified(root, level);
        }
        let children = std::mem::take(&mut root.children);
        if !is_used {
            return Ok(());
        }
        Syntax::of(root.kind).map_or(Ok(()), |syntax| syntax.check_attributes(root))?;
        if let Some(own) = root
            .get("input-type-annotations")
            .map(|it| it.trim() == "strip")
            .filter(|_| root.token("input-type-annotations") != "unspecified")
            && *self.strips_annotations.get_or_insert(own) != own
        {
            refuse!(root, "XTSE0265", "One module strips type annotations, and another preserves them.");
        }
        for child in children {
            let mut element = match child {
                Child::Text(text) if chars::trim(&text).is_empty() => continue,
                Child::Text(text) => {
                    refuse!(root, "XTSE0120", "The text \"{:.40}\" cannot stand between declarations.", text.trim())
                }
                Child::Element(element) => *element,
            };
            let is_data = element.kind.is_empty() && !element.name.uri().is_empty();
            let is_future = root.settings.is_forwards_compatible()
                && !element.kind.is_empty()
                && !element.has("version")
                && Syntax::of(element.kind).is_none();
            if is_data || is_future || !self.preparer.start(&mut element, &root.settings)? {
                continue;
            }
            match element.kind {
                "" => refuse!(element, "XTSE0130", "{} must be in a namespace to stand at the top.", element.name),
                "expose" if root.kind == "package" => {}
                kind if is_declaration(kind) => {}
                _ if element.settings.is_forwards_compatible() => continue,
                _ => refuse!(element, "XTSE0010", "{} is not a declaration.", element.name),
            }
            self.preparer.finish(&mut element)?;
            self.declaration(element, level)?;
        }
        Ok(())
    }

    fn declaration(&mut self, element: Element, level: &mut Level) -> Result<()> {
        match element.kind {
            "include" => return self.follow(&element, level),
            "import" => {
                let mut imported = Level::default();
                self.open_levels.push(self.module_count + 1);
                self.follow(&element, &mut imported)?;
                self.open_levels.pop();
                level.imports.push(imported);
                return Ok(());
            }
            "import-schema" => {
                refuse!(element, "XTSE1650", "Schemas cannot be imported: this processor is not schema-aware.")
            }
            "use-package" if self.open_levels.len() > 1 => {
                refuse!(element, "XTSE3008", "An imported module cannot use a package.")
            }
            "variable" | "param" if element.is_set("static") => self.static_variable(&element)?,
            _ => {}
        }
        level.declarations.push(Rc::new(element));
        Ok(())
    }

    /// A literal result element as a whole module stands for a template that matches `/`.
    fn simplified(&mut self, root: &Element, level: &mut Level) -> Result<()> {
        if !root.kind.is_empty() {
            refuse!(root, "XTSE0010", "{} cannot be the outermost element of a stylesheet.", root.name);
        }
        if root.standard("version").is_none() {
            refuse!(root, "XTSE0150", "<{}> is no xsl:stylesheet in {XSL}, and has no xsl:version.", root.name);
        }
        let mut literal = root.clone();
        self.preparer.finish(&mut literal)?;
        level.declarations.push(Rc::new(Element {
            name: xsl("template"),
            kind: "template",
            attributes: vec![(QName::plain("match"), "/".into())],
            declared: Vec::new(),
            children: vec![Child::Element(Box::new(literal))],
            settings: root.settings.clone(),
            at: root.at.clone(),
        }));
        Ok(())
    }

    fn follow(&mut self, link: &Element, level: &mut Level) -> Result<()> {
        let (href, reader) = (link.token("href"), self.preparer.reader);
        let (uri, fragment) = href.split_once('#').unwrap_or((href, ""));
        let found = reader.module(uri, link.settings.base_uri.as_ref()).map_err(|error| link.place(error))?;
        let Some(content) = found else {
            refuse!(link, "XTSE0165", "There is no module '{href}' in a database or the file area. None is fetched.")
        };
        let key = [content.uri.as_deref().unwrap_or_default(), fragment].concat();
        if self.open_modules.contains(&key) {
            let code = if link.kind == "include" { "XTSE0180" } else { "XTSE0210" };
            refuse!(link, code, "The module '{href}' includes or imports itself.");
        }
        self.module_count += 1;
        if self.module_count > MAX_MODULES || self.open_modules.len() > MAX_NESTING {
            refuse!(link, "XPDY0130", "A package may read {MAX_MODULES} modules, nested {MAX_NESTING} deep.");
        }
        reader.run.steps(u32::MAX)?;
        let mut root = parse_module(reader, &content)?;
        if !fragment.is_empty() {
            let has_id = |it: &Element| it.get("id").or(it.get_in(ns::XML, "id")).is_some_and(|id| id == fragment);
            let Some(found) = embedded(&root, &has_id) else {
                refuse!(link, "XTSE0165", "'{uri}' has no ID '{fragment}'.")
            };
            root = found;
        }
        if root.kind == "package" || !is_module(&root) && root.get_in(XSL, "version").is_none() {
            refuse!(link, "XTSE0165", "'{href}' is not a stylesheet module.");
        }
        self.open_modules.push(key);
        self.module(&mut root, level)?;
        self.open_modules.pop();
        Ok(())
    }

    fn static_variable(&mut self, element: &Element) -> Result<()> {
        let (name, is_param) = (element.declared_name()?, element.kind == "param");
        let given = (is_param && self.is_top).then(|| self.preparer.reader.static_param(name)).flatten();
        let value = self.preparer.statics().variable(element, given)?;
        let level = self.open_levels.last().copied().unwrap_or_default();
        let Some(index) = self.preparer.variables.iter().position(|(known, _)| *known == name) else {
            self.preparer.variables.push((name, value));
            self.origins.push((level, is_param));
            return Ok(());
        };
        // The earlier one has the lower precedence if its level is finished.
        let (earlier_level, was_param) = self.origins[index];
        if !self.open_levels.contains(&earlier_level) {
            let (run, earlier) = (self.preparer.reader.run, self.preparer.variables[index].1.clone());
            let is_equal = run.with_comparer(None, |by| functions::DeepEqual::new(run, *by).test(earlier, value));
            if was_param != is_param || !is_equal.unwrap_or(false) {
                refuse!(element, "XTSE3450", "${name} was declared with another static value in an imported module.");
            }
        }
        Ok(())
    }
}
