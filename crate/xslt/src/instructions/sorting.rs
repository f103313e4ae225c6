//! Sort keys, for `xsl:sort` and `xsl:merge-key`.

use std::cmp::Ordering;
use std::rc::Rc;

use runtime::{Run, Sequence};
use text::Collation;
use xdm::{Atomic, AtomicType, Result, bail};

use super::Instruction;
use crate::compile::{Compiler, Content, Tail, Template};
use crate::run::Cx;
use crate::source::{Element, Settings};

const ORDERS: &str = "ascending|descending";
const CASE_ORDERS: &str = "upper-first|lower-first";

struct SortKey {
    content: Content,
    order: Option<Template>,
    case_order: Option<Template>,
    stable: Option<Template>,
    language: Option<Template>,
    collation: Option<Template>,
    data_type: Option<Template>,
    settings: Rc<Settings>,
}

#[derive(Clone, Copy, PartialEq)]
enum DataType {
    Own,
    Text,
    Number,
}

/// How the values of one key compare.
pub struct Order {
    is_descending: bool,
    data_type: DataType,
    collation: Option<Rc<Collation>>,
}

impl PartialEq for Order {
    fn eq(&self, other: &Order) -> bool {
        let [a, b] =
            [self, other].map(|it| (it.is_descending, it.data_type, it.collation.as_deref().map(Collation::uri)));
        a == b
    }
}

fn is_language(tag: &str) -> bool {
    tag.is_empty() || Atomic::from(tag).cast(AtomicType::Language, None).is_ok()
}

impl Compiler<'_> {
    pub fn language_in(&mut self, element: &Element) -> Result<Option<Template>> {
        match self.template_in(element, "lang")? {
            Some(Template::Fixed(tag)) if !is_language(&tag) => Err(element.invalid("lang", &tag, "a language tag")),
            template => Ok(template),
        }
    }
}

pub fn language(template: &Option<Template>, cx: &Cx<'_>) -> Result<xdm::Str> {
    let tag = Template::optional(template, cx)?.unwrap_or_default();
    if is_language(&tag) { Ok(tag) } else { bail!("XTDE0030", "\"{tag}\" is not a language tag.") }
}

impl SortKey {
    fn order(&self, cx: &Cx<'_>) -> Result<Order> {
        Template::flag(&self.stable, cx)?;
        let (language, case_order) =
            (language(&self.language, cx)?, Template::choice(&self.case_order, cx, CASE_ORDERS)?);
        let collation = match Template::optional(&self.collation, cx)? {
            Some(uri) => {
                cx.run().collation(&uri, self.settings.base_uri.as_deref()).map_err(|error| error.recode("XTDE1035"))?
            }
            None if language.is_empty() && case_order.is_none() => self.settings.collation.clone(),
            None => {
                let case_first = case_order.map_or("", |index| [";caseFirst=upper", ";caseFirst=lower"][index]);
                let language = if language.is_empty() { "en" } else { language.trim() };
                cx.run().collation(&format!("{}?lang={language}{case_first}", text::collation::UCA), None)?
            }
        };
        let data_type = match Template::optional(&self.data_type, cx)?.as_deref().map(str::trim) {
            Some("text") => DataType::Text,
            Some("number") => DataType::Number,
            Some(other) if !other.contains([':', '{']) => {
                bail!("XTDE0030", "The data type \"{other}\" is neither text nor number.")
            }
            _ => DataType::Own,
        };
        Ok(Order { is_descending: Template::choice(&self.order, cx, ORDERS)? == Some(1), data_type, collation })
    }

    fn value(&self, order: &Order, cx: &Cx<'_>) -> Result<Option<Atomic>> {
        let mut value = self.content.value(cx)?.atomize()?;
        if value.len() > 1 && !self.settings.is_backwards_compatible() {
            bail!("XTTE1020", "A sort key is at most one value, but this is {}.", value.describe());
        }
        value = value.slice(0, 1);
        Ok(match (order.data_type, runtime::op::single_atomic(value)?) {
            (DataType::Number, value) => Some(Atomic::Double(value.map_or(f64::NAN, |value| value.number()))),
            (DataType::Text, value) => Some(Atomic::String(value.map(|value| value.to_str()).unwrap_or_default())),
            (DataType::Own, value) => value,
        })
    }
}

pub struct Sorting(Vec<SortKey>);

/// The values of the keys for a number of items, side by side.
pub struct Table {
    pub orders: Vec<Order>,
    pub values: Vec<Option<Atomic>>,
}

impl Table {
    /// `code` is for values that cannot be compared.
    pub fn compare(&self, run: &Run, a: usize, b: usize, code: &str) -> Result<Ordering> {
        let width = self.orders.len();
        for (column, order) in self.orders.iter().enumerate() {
            let ordering = match (&self.values[a * width + column], &self.values[b * width + column]) {
                (Some(a), Some(b)) => run
                    .with_comparer(order.collation.as_deref(), |by| by.order(a, b))
                    .map_err(|error| error.recode(code))?,
                (a, b) => a.is_some().cmp(&b.is_some()),
            };
            if ordering.is_ne() {
                return Ok(if order.is_descending { ordering.reverse() } else { ordering });
            }
        }
        Ok(Ordering::Equal)
    }

    /// The numbers of the rows in sorted order.
    pub fn sorted(&self, run: &Run, code: &str) -> Result<Vec<usize>> {
        xdm::sorted_order(self.values.len() / self.orders.len(), |a, b| {
            run.step().and_then(|()| self.compare(run, a, b, code))
        })
    }
}

impl Sorting {
    pub fn new(compiler: &mut Compiler<'_>, elements: &[&Element]) -> Result<Sorting> {
        let mut keys = Vec::new();
        for element in elements {
            if element.has("stable") && !keys.is_empty() {
                refuse!(element, "XTSE1017", "Only the first sort key can have 'stable'.");
            }
            let content = match element.has("select") || !element.children.is_empty() {
                true => compiler.content(element, if element.kind == "sort" { "XTSE1015" } else { "XTSE3200" })?,
                false => Content::Select(compiler.expression(element, ".")?),
            };
            keys.push(SortKey {
                content,
                order: compiler.choice_in(element, "order", ORDERS)?,
                case_order: compiler.choice_in(element, "case-order", CASE_ORDERS)?,
                stable: compiler.choice_in(element, "stable", Template::FLAGS)?,
                language: compiler.language_in(element)?,
                collation: compiler.template_in(element, "collation")?,
                data_type: compiler.template_in(element, "data-type")?,
                settings: element.settings.clone(),
            });
        }
        Ok(Sorting(keys))
    }

    pub fn width(&self) -> usize {
        self.0.len()
    }

    /// As yet without rows.
    pub fn table(&self, cx: &Cx<'_>) -> Result<Table> {
        Ok(Table { orders: self.0.iter().map(|key| key.order(cx)).collect::<Result<_>>()?, values: Vec::new() })
    }

    /// Adds the row for the context item.
    pub fn add_row(&self, table: &mut Table, cx: &Cx<'_>) -> Result<()> {
        cx.run().step()?;
        for (key, order) in self.0.iter().zip(&table.orders) {
            table.values.push(key.value(order, cx)?);
        }
        Ok(())
    }

    #[inline]
    pub fn sort(&self, cx: &Cx<'_>, items: Sequence) -> Result<Sequence> {
        if self.0.is_empty() { Ok(items) } else { self.sort_by_keys(cx, &items) }
    }

    #[inline(never)]
    fn sort_by_keys(&self, cx: &Cx<'_>, items: &Sequence) -> Result<Sequence> {
        runtime::value::check_len(items.len())?;
        let mut table = self.table(cx)?;
        for (position, item) in (1..).zip(items.iter()) {
            self.add_row(&mut table, &cx.focus(&item, position, items.len()))?;
        }
        Ok(table.sorted(cx.run(), "XTDE1030")?.into_iter().filter_map(|index| items.get(index as u64)).collect())
    }
}

pub fn perform_sort(compiler: &mut Compiler<'_>, element: &Element) -> Result<Instruction> {
    let (sorts, rest) = Element::leading(&element.children, "sort");
    if sorts.is_empty() {
        refuse!(element, "XTSE0010", "xsl:perform-sort needs an xsl:sort.");
    }
    let content = match compiler.optional(element, "select")? {
        Some(_) if rest.iter().any(|child| child.kind() != "fallback") => {
            refuse!(element, "XTSE1040", "xsl:perform-sort cannot have both 'select' and content.")
        }
        Some(select) => Content::Select(select),
        None => Content::Items(compiler.sequence(element, rest, Tail::No)?),
    };
    let sorting = Sorting::new(compiler, &sorts)?;
    Ok(Instruction::plain(element, move |cx, out| out.sequence(sorting.sort(cx, content.constructed(cx)?)?)))
}
