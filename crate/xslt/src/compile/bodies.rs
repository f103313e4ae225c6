//! Templates, functions, global variables and attribute sets.

use std::rc::Rc;

use runtime::types::{Occurrence, SequenceType};
use runtime::{Item, Slot};
use xdm::{Location, QName, Result, bail};

use super::{Compiler, Shared, Tail, Unit, Value};
use crate::declare::{Catalog, Definition, Sort, declared_type};
use crate::instructions::{Instruction, Next};
use crate::source::Element;

pub struct Body {
    pub unit: Unit,
    pub run: Instruction,
    /// A global variable is its own only parameter.
    pub params: Vec<Param>,
    pub result: Option<SequenceType>,
    pub context: Option<ContextItem>,
    /// What an error calls it.
    pub label: String,
    pub at: Location,
    /// A function that gives the same nodes for the same arguments.
    pub is_cached: bool,
}

pub struct Param {
    pub slot: Slot,
    pub default: Rc<Value>,
    /// The default is evaluated when it is needed.
    pub is_deferred: bool,
    /// Without that, a caller need not evaluate it.
    pub is_used: bool,
    pub is_tunnel: bool,
    /// It says so, or has no default and cannot be empty.
    pub is_required: bool,
}

#[derive(Clone, Default, PartialEq)]
pub struct ContextItem {
    pub ty: Option<SequenceType>,
    pub is_required: bool,
    pub is_absent: bool,
}

impl ContextItem {
    fn read(element: &Element, absent_code: &str) -> Result<ContextItem> {
        let (ty, usage) = (declared_type(element)?, element.token("use"));
        if ty.is_some() && usage == "absent" {
            refuse!(element, absent_code, "A context item that is absent can have no type.");
        }
        if ty.as_ref().is_some_and(|ty| ty.occurrence != Occurrence::ONE) {
            return Err(element.invalid("as", element.token("as"), "an item type"));
        }
        Ok(ContextItem { ty, is_required: usage == "required", is_absent: usage == "absent" })
    }

    /// `missing` is the code for an item that is required and not there.
    pub fn check(&self, item: Option<&Item>, missing: &str) -> Result<()> {
        match (item, &self.ty) {
            (None, _) if self.is_required => bail!(missing, "A context item is required, and there is none."),
            (Some(item), Some(ty)) if !ty.item.matches(item)? => {
                bail!("XTTE0590", "The context item must be {ty}, but is {}.", item.describe())
            }
            _ => Ok(()),
        }
    }
}

pub(super) fn global_context(catalog: &Catalog) -> Result<ContextItem> {
    let mut found = None;
    for (index, package) in catalog.packages.iter().enumerate() {
        found = None;
        let mut modules = Vec::new();
        for declaration in package.all("global-context-item") {
            let (element, read) = (&declaration.element, ContextItem::read(&declaration.element, "XTSE3089")?);
            if modules.contains(&&element.at.module) || found.as_ref().is_some_and(|earlier| *earlier != read) {
                refuse!(element, "XTSE3087", "The global context item is declared twice.");
            }
            if read.is_required && index != catalog.top() {
                refuse!(element, "XTTE0590", "A package that another uses has no global context item.");
            }
            modules.push(&element.at.module);
            found = Some(read);
        }
    }
    Ok(found.unwrap_or_default())
}

impl Compiler<'_> {
    pub fn is_cached(&self, id: usize) -> bool {
        let element = self.shared.catalog.definitions[id].element();
        element.kind == "function" && (element.is_set("cache") || element.flag("new-each-time") == Some(false))
    }

    /// Reads a parameter and brings it into scope.
    pub fn param(&mut self, element: &Element, earlier: &[Param]) -> Result<Param> {
        let default = self.value(element, if element.kind == "param" { "XTTE0600" } else { "XTTE0570" })?;
        let has_default = element.has("select") || !element.children.is_empty();
        if earlier.iter().any(|param| param.default.name == default.name) {
            refuse!(element, "XTSE0580", "The parameter ${} is declared twice.", default.name);
        }
        if element.is_set("required") && has_default {
            refuse!(element, "XTSE0010", "The required parameter ${} can have no default.", default.name);
        }
        let needs_items = default.ty.as_ref().is_some_and(|ty| !ty.occurrence.allows_empty());
        let is_required = element.is_set("required") || element.kind == "param" && !has_default && needs_items;
        let slot = self.bind(default.name, default.ty.clone().unwrap_or(SequenceType::ANY));
        Ok(Param {
            slot,
            default: Rc::new(default),
            is_deferred: false,
            is_used: true,
            is_tunnel: element.is_set("tunnel"),
            is_required,
        })
    }

    pub fn params(&mut self, elements: &[&Element], may_defer: bool) -> Result<Vec<Param>> {
        let mut params = Vec::new();
        for element in elements {
            if element.is_set("static") {
                refuse!(element, "XTSE0020", "Only a global parameter can be static.");
            }
            let mut param = self.param(element, &params)?;
            param.is_deferred = may_defer && self.defer(element, &param.default, param.slot);
            params.push(param);
        }
        Ok(params)
    }
}

fn check_template(element: &Element) -> Result<()> {
    let lacks = |needed: &str, others: &[&str]| !element.has(needed) && others.iter().any(|other| element.has(other));
    if !element.has("match") && !element.has("name")
        || lacks("match", &["mode", "priority"])
        || lacks("name", &["visibility"])
    {
        refuse!(element, "XTSE0500", "A template needs 'match' for a mode or a priority, and otherwise a name.");
    }
    Ok(())
}

fn check_function(element: &Element) -> Result<()> {
    if let (Some(new), Some(old)) = (element.flag("override-extension-function"), element.flag("override"))
        && new != old
    {
        refuse!(element, "XTSE0020", "'override' and 'override-extension-function' disagree.");
    }
    let categories =
        ["", "unclassified", "absorbing", "inspection", "filter", "shallow-descent", "deep-descent", "ascent"];
    match element.token("streamability") {
        "" | "unclassified" => {}
        other if other.contains([':', '{']) => {}
        other if !categories.contains(&other) => {
            return Err(element.invalid("streamability", other, "a known category"));
        }
        _ if element.all("param").next().is_none() => {
            refuse!(element, "XTSE3155", "A streamable function needs a parameter.")
        }
        _ => {}
    }
    for param in element.all("param") {
        if param.has("select") || !param.children.is_empty() {
            refuse!(param, "XTSE0760", "The parameter of a function can have no default.");
        }
        if param.is_set("tunnel") || param.flag("required") == Some(false) {
            refuse!(param, "XTSE0020", "The parameter of a function is always required, and no tunnel parameter.");
        }
    }
    Ok(())
}

fn attribute_set(compiler: &mut Compiler<'_>, definition: &Definition) -> Result<Instruction> {
    let mut all = Vec::new();
    for declaration in &definition.declarations {
        all.extend(compiler.attribute_sets(&declaration.element)?);
        all.push(compiler.children(&declaration.element)?);
    }
    Ok(Instruction::all(definition.element(), all))
}

pub(super) fn body(shared: Shared<'_>, id: usize) -> Result<Body> {
    shared.run.steps(64)?;
    let definition = &shared.catalog.definitions[id];
    let (element, mut compiler) = (definition.element(), Compiler::new(shared, definition.package));
    (compiler.names.definition, compiler.is_override) = (Some(id), definition.declarations[0].overrides);
    let label = match element.get("name") {
        Some(name) if element.kind == "function" => name.to_string(),
        Some(name) => format!("{} name=\"{name}\"", element.kind),
        None => format!("template match=\"{}\"", xdm::chars::collapse(element.token("match"))),
    };
    let (mut params, mut context, mut result) = (Vec::new(), None, None);
    let mut run = match element.kind {
        "attribute-set" => attribute_set(&mut compiler, definition)?,
        "variable" | "param" => {
            if element.is_set("tunnel") {
                refuse!(element, "XTSE0020", "A global parameter cannot be a tunnel parameter.");
            }
            if !element.is_set("static") {
                params.push(compiler.param(element, &[])?);
            }
            Instruction::all(element, Vec::new())
        }
        kind => {
            let is_template = kind == "template";
            if is_template { check_template(element) } else { check_function(element) }?;
            let (items, rest) = Element::leading(&element.children, "context-item");
            context = items.first().map(|item| ContextItem::read(item, "XTSE3088")).transpose()?;
            if items.len() > usize::from(is_template) {
                refuse!(element, "XTSE0010", "{} has an xsl:context-item too many.", element.name);
            }
            if context.as_ref().is_some_and(|context| context.is_absent) && !element.has("name") {
                refuse!(element, "XTSE0020", "A template without a name needs its context item.");
            }
            let (leading, rest) = Element::leading(rest, "param");
            params = compiler.params(&leading, is_template)?;
            result = Some(definition.signature.result.clone()).filter(|ty| !ty.is_any());
            let run = compiler.sequence(element, rest, if is_template { Tail::Template } else { Tail::Function })?;
            for (param, local) in params.iter_mut().zip(&compiler.names.locals) {
                param.is_used = local.is_used.get() || param.is_required || param.default.ty.is_some();
                param.is_deferred &= local.is_used.get() || param.default.is_idle();
            }
            run
        }
    };
    if element.token("visibility") == "abstract" {
        if element.has("select")
            || element.children.iter().any(|child| !["param", "context-item"].contains(&child.kind()))
        {
            refuse!(element, "XTSE0010", "An abstract {} can have no content.", element.kind);
        }
        let label = label.clone();
        params.retain(|_| element.kind == "variable");
        run = Instruction::new(element, move |_, _| -> Result<Next> { bail!("XTDE3052", "The {label} is abstract.") });
    }
    let is_cached = compiler.is_cached(id);
    Ok(Body { unit: compiler.finish(), run, params, result, context, label, at: element.at.clone(), is_cached })
}

/// No attribute set may use itself.
pub(super) fn check_attribute_sets(catalog: &Catalog) -> Result<()> {
    let used_by = |id: usize| -> Result<Vec<usize>> {
        let (definition, mut names) = (&catalog.definitions[id], Vec::<QName>::new());
        for declaration in &definition.declarations {
            names.extend(declaration.element.names_in("use-attribute-sets")?);
        }
        let entries =
            names.iter().filter_map(|name| catalog.packages[definition.package].find(Sort::AttributeSet, *name, 0));
        Ok(entries.map(|entry| entry.id).collect())
    };
    for (id, definition) in
        catalog.definitions.iter().enumerate().filter(|(_, it)| it.element().kind == "attribute-set")
    {
        let (mut reached, mut next) = (used_by(id)?, 0);
        while let Some(&used) = reached.get(next) {
            if used == id {
                let code = if catalog.packages.len() > 1 { "XTDE0640" } else { "XTSE0720" };
                refuse!(
                    definition.element(),
                    code,
                    "The attribute set {} uses itself.",
                    definition.element().token("name")
                );
            }
            let further = Vec::from_iter(used_by(used)?.into_iter().filter(|other| !reached.contains(other)));
            reached.extend(further);
            next += 1;
        }
    }
    Ok(())
}
