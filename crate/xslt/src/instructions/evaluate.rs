//! `xsl:evaluate`

use std::cell::RefCell;
use std::rc::Rc;

use runtime::types::{ItemType, Occurrence, SequenceType};
use runtime::{Instance, Item, Sequence, Slot};
use xdm::hash::HashMap;
use xdm::{Atomic, AtomicType, NodeKind, Result, Str, bail};

use super::Instruction;
use super::invoke::WithParams;
use crate::compile::{Compiler, Setting, Shared, Template, Totals, Unit, XPath, coerce};
use crate::declare::declared_type;
use crate::run::{Binding, Cx};
use crate::source::{Element, Settings};

struct Evaluate {
    /// The instruction without its children, which gives the target its static context.
    element: Element,
    package: usize,
    xpath: XPath,
    ty: Option<SequenceType>,
    base_uri: Option<Template>,
    schema_aware: Option<Template>,
    params: WithParams,
    more_params: Option<XPath>,
    context_item: Option<XPath>,
    namespace_context: Option<XPath>,
}

struct Target {
    unit: Unit,
    instance: Rc<Instance>,
    expression: XPath,
    slots: Vec<Slot>,
}

/// By the text of the expression and of its static context.
#[derive(Default)]
struct Targets(RefCell<HashMap<String, Rc<Target>>>);

const MAX_TARGETS: usize = 256;

impl Evaluate {
    fn settings(&self, cx: &Cx<'_>) -> Result<Settings> {
        let mut settings = Settings { version: 3.0, scope: Default::default(), ..(*self.element.settings).clone() };
        settings.base_uri = Template::optional(&self.base_uri, cx)?.or(settings.base_uri);
        if let Some(context) = &self.namespace_context {
            let Sequence::One(Item::Node(node)) = context.value(cx)? else {
                bail!("XTTE3170", "'namespace-context' must be one node.")
            };
            let element = if node.is(NodeKind::Element) { Some(node) } else { node.parent()? };
            settings.namespaces = element.map(|element| element.namespaces()).transpose()?.unwrap_or_default();
            settings.element_namespace = settings.default_namespace();
        }
        Ok(settings)
    }

    fn bindings(&self, cx: &Cx<'_>) -> Result<Vec<Binding>> {
        let mut all = self.params.plain(cx)?;
        let Some(more) = &self.more_params else { return Ok(all) };
        let Sequence::One(Item::Map(more)) = more.value(cx)? else {
            bail!("XTTE3165", "'with-params' must be one map.")
        };
        for (key, value) in more.iter() {
            let Atomic::QName(name) = key else {
                bail!("XTTE3165", "The keys of 'with-params' are names, not {key:?}.")
            };
            all.push((*name, value.clone()));
        }
        Ok(all)
    }

    fn target(&self, cx: &Cx<'_>, text: &Str, settings: Settings, bindings: &[Binding]) -> Result<Rc<Target>> {
        let names = bindings.iter().map(|(name, _)| name.expanded());
        let namespaces = settings.namespaces.iter().map(|(prefix, uri)| format!("{prefix}={uri}"));
        let parts = [text.to_string(), settings.base_uri.as_deref().unwrap_or_default().to_owned()]
            .into_iter()
            .chain(names)
            .chain(namespaces);
        let (key, targets) =
            (Vec::from_iter(parts).join("\0"), cx.transformation.kept::<Targets>(std::ptr::from_ref(self).cast()));
        if let Some(target) = targets.0.borrow().get(&key) {
            return Ok(target.clone());
        }
        let shared =
            Shared { run: cx.run(), catalog: &cx.transformation.stylesheet.catalog, totals: &Totals::default() };
        let mut compiler = Compiler::new(shared, self.package);
        compiler.names.setting = Setting::Dynamic;
        let slots = bindings.iter().map(|(name, _)| compiler.bind(*name, SequenceType::ANY)).collect();
        let expression = compiler.expression(&Element { settings: Rc::new(settings), ..self.element.clone() }, text);
        let (expression, unit) = (expression.map_err(|error| error.recode("XTDE3160"))?, compiler.finish());
        let target =
            Rc::new(Target { instance: cx.transformation.instantiate(cx.run(), &unit)?, unit, expression, slots });
        let mut targets = targets.0.borrow_mut();
        if targets.len() == MAX_TARGETS {
            targets.clear();
        }
        targets.insert(key, target.clone());
        Ok(target)
    }

    fn evaluate(&self, cx: &Cx<'_>) -> Result<Sequence> {
        Template::flag(&self.schema_aware, cx)?;
        let text = coerce(
            self.xpath.value(cx)?,
            Some(&SequenceType::atomic(AtomicType::String, Occurrence::ONE)),
            "XPTY0004",
            &"'xpath'",
        )?;
        let (text, bindings) = (crate::run::simple_content(text, "")?, self.bindings(cx)?);
        let item = self.context_item.as_ref().map(|item| item.value(cx)).transpose()?.unwrap_or_default();
        let item =
            coerce(item, Some(&SequenceType::new(ItemType::Any, Occurrence::OPTIONAL)), "XTTE3210", &"'context-item'")?
                .first();
        let target = self.target(cx, &text, self.settings(cx)?, &bindings)?;
        let activation = cx.transformation.activate_in(cx.run(), &target.unit, &target.instance)?;
        let inner = item.as_ref().map_or(activation.context(), |item| activation.context().focus(item, 1, 1));
        target.slots.iter().zip(bindings).for_each(|(slot, (_, value))| inner.xpath.set(*slot, value));
        let value = cx.transformation.apart(|| cx.run().nested(|| target.expression.value(&inner)))?;
        coerce(value, self.ty.as_ref(), "XPTY0004", &"xsl:evaluate")
    }
}

pub fn compile(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let evaluate = Evaluate {
        element: Element { children: Vec::new(), ..element.clone() },
        package: compiler.names.package,
        xpath: compiler.required(element, "xpath")?,
        ty: declared_type(element)?,
        base_uri: compiler.template_in(element, "base-uri")?,
        schema_aware: compiler.choice_in(element, "schema-aware", Template::FLAGS)?,
        params: compiler.with_params(element)?,
        more_params: compiler.optional(element, "with-params")?,
        context_item: compiler.optional(element, "context-item")?,
        namespace_context: compiler.optional(element, "namespace-context")?,
    };
    Ok(Instruction::plain(element, move |cx, out| out.sequence(evaluate.evaluate(cx)?)))
}
