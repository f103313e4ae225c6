//! How a transformation starts and ends.

use std::cell::RefCell;
use std::rc::Rc;

use runtime::value::Map;
use runtime::{Item, Run, Sequence};
use tree::Node;
use xdm::{QName, Result, Str, bail};

use super::templates::{self, Call};
use super::{Binding, Cx, Delivery, Out, Results, Transformation};
use crate::declare::{Sort, Visibility};
use crate::{Stylesheet, unnamed_mode, xsl};

#[derive(Default)]
pub enum Entry {
    /// The default mode if there is something to process, and otherwise `xsl:initial-template`.
    #[default]
    Default,
    Mode(QName),
    Template(QName),
    Function(QName, Vec<Sequence>),
}

#[derive(Default)]
pub struct Invocation {
    pub entry: Entry,
    /// What the initial mode processes.
    pub selection: Option<Sequence>,
    pub global_context: Option<Item>,
    pub params: Vec<Binding>,
    /// The values come from a language with fewer types, so one that does not suit its parameter is cast.
    pub casts_params: bool,
    pub template_params: Vec<Binding>,
    pub tunnel_params: Vec<Binding>,
    pub base_output_uri: Option<Str>,
    pub delivery: Delivery,
    /// Parameters for the principal result, which overrule those of the stylesheet.
    pub serialization: Option<Map>,
    /// Gets the document of each `xsl:message`. Without it, a message is traced.
    #[expect(clippy::type_complexity)]
    pub on_message: Option<Rc<dyn Fn(&Node) -> Result<()>>>,
    /// Gets each warning. Without it, a warning is traced.
    #[expect(clippy::type_complexity)]
    pub on_warning: Option<Rc<dyn Fn(&str) -> Result<()>>>,
    pub checks_assertions: bool,
}

/// The transformations whose results may hold their functions.
#[derive(Default)]
struct Outliving(RefCell<Vec<Rc<Transformation>>>);

pub fn transform(run: &Run, stylesheet: &Rc<Stylesheet>, invocation: Invocation) -> Result<Results> {
    let transformation = Transformation::new(stylesheet.clone(), invocation);
    let results = crate::offline(run, || run.nested(|| transformation.run(run)))?;
    let mut items = results.principal.iter().chain(&results.documents).flat_map(|result| result.value.iter());
    if items.any(|item| !matches!(item, Item::Node(_) | Item::Atomic(_))) {
        run.state::<Outliving>().0.borrow_mut().push(transformation);
    }
    Ok(results)
}

impl Transformation {
    fn run(&self, run: &Run) -> Result<Results> {
        let (stylesheet, top) = (&self.stylesheet, self.stylesheet.catalog.top());
        let context = self.all_stripped(top, self.invocation.global_context.clone().into())?.first();
        stylesheet.global_context.check(context.as_ref(), "XTDE3086")?;
        if let Some(item) = context.filter(|_| !stylesheet.global_context.is_absent) {
            self.global_context.get_or_init(|| item);
        }
        for (id, definition) in stylesheet.catalog.definitions.iter().enumerate() {
            if definition.element().is_set("required") && definition.original.is_none() && definition.package == top {
                let is_chosen =
                    |name| stylesheet.catalog.packages[top].find(Sort::Variable, name, 0).is_some_and(|it| it.id == id);
                if is_chosen(definition.element().own_name()?) {
                    self.global(run, id)?;
                }
            }
        }
        self.results.borrow_mut().push((self.invocation.base_output_uri.clone(), None));
        let unnamed = stylesheet.catalog.packages[top].outputs.iter().find(|(name, _)| name.is_none());
        let output = unnamed.map(|(_, output)| output.clone()).unwrap_or_default();
        let (implicit, has_content) = self.deliver(run, 0, top, &output, &|out| self.start(run, out))?;
        let mut results = self.results.take().into_iter().map(|(_, result)| result);
        let (explicit, documents) = (results.next().flatten(), Vec::from_iter(results.flatten()));
        if explicit.is_some() && has_content {
            bail!("XTDE1490", "An xsl:result-document without a URI clashes with the principal result.");
        }
        Ok(Results { principal: explicit.or((has_content || documents.is_empty()).then_some(implicit)), documents })
    }

    fn public(&self, sort: Sort, name: QName, arity: usize) -> Option<usize> {
        let entry = self.stylesheet.catalog.packages.last()?.find(sort, name, arity)?;
        matches!(entry.visibility, Visibility::Public | Visibility::Final).then_some(entry.id)
    }

    fn initial_mode(&self, name: Option<QName>) -> Result<usize> {
        let catalog = &self.stylesheet.catalog;
        let package = &catalog.packages[catalog.top()];
        let default = package.root.settings.default_mode.unwrap_or_else(unnamed_mode);
        let name = name.unwrap_or(default);
        let entry = package.find(Sort::Mode, name, 0).filter(|entry| {
            let is_open =
                catalog.modes[entry.id].visibility.is_none() && package.root.flag("declared-modes") == Some(false);
            let is_visible = is_open || self.public(Sort::Mode, name, 0).is_some();
            name == default || name == unnamed_mode() || is_visible && catalog.modes[entry.id].is_defined
        });
        let Some(entry) = entry else { bail!("XTDE0045", "The stylesheet has no public mode {name}.") };
        Ok(entry.id)
    }

    fn start(&self, run: &Run, out: &mut Out<'_>) -> Result<()> {
        let (invocation, stylesheet, top) = (&self.invocation, &self.stylesheet, self.stylesheet.catalog.top());
        let activation = self.activate(run, &stylesheet.start)?;
        let cx = Cx { tunnel: &invocation.tunnel_params, ..activation.context() };
        let at = &stylesheet.catalog.packages[top].root.at;
        let call = Call { params: &invocation.template_params, at, is_tail: false };
        let mode = match &invocation.entry {
            Entry::Function(name, arguments) => {
                let Some(id) = self.public(Sort::Function, *name, arguments.len()) else {
                    bail!("XTDE0041", "The stylesheet has no public function {name}#{}.", arguments.len())
                };
                return out.sequence(self.call_function(run, id, arguments.clone(), at)?);
            }
            Entry::Mode(name) => self.initial_mode(Some(*name))?,
            Entry::Default if invocation.selection.is_some() => self.initial_mode(None)?,
            Entry::Default | Entry::Template(_) => {
                let name = if let Entry::Template(name) = invocation.entry { name } else { xsl("initial-template") };
                let id = match (self.public(Sort::Template, name, 0), &invocation.entry) {
                    (Some(id), _) => id,
                    (None, Entry::Default)
                        if stylesheet.catalog.packages[top].find(Sort::Template, name, 0).is_none() =>
                    {
                        bail!("XTDE0044", "There is no source, and the stylesheet has no template {name}.")
                    }
                    (None, _) => bail!("XTDE0040", "The stylesheet has no public template {name}."),
                };
                let cx = self.global_context.get().map_or(cx, |item| cx.focus(item, 1, 1));
                return templates::call(&cx, id, call, out).map(drop);
            }
        };
        let Some(selection) = invocation.selection.clone() else {
            bail!("XTDE0044", "A mode needs a source to process.")
        };
        let selection = self.all_stripped(top, selection)?;
        for node in selection.iter().filter_map(|item| item.as_node().cloned()) {
            self.limit_accumulators(&node, &stylesheet.catalog.modes[mode].accumulators)?;
        }
        templates::apply_each(&Cx { mode: Some(mode as u32), ..cx }, selection, call, out).map(drop)
    }

    pub fn warn(&self, run: &Run, message: &str) -> Result<()> {
        self.invocation.on_warning.as_ref().map_or_else(|| run.environment().trace(message), |warn| warn(message))
    }
}
