//! Elements as maps that suit JSON, and the plans that say how.

use runtime::library::{Builtin, Call, builtin};
use runtime::value::{Array, Item, Map, MapBuilder, Sequence};
use tree::{Node, Selector};
use xdm::hash::HashSet;
use xdm::{Atomic, AtomicType, Axis, NodeKind, QName, Result, Str, bail, chars, ns};

use super::{Options, map_of, record};

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin(
        "fn:element-to-map($node as (document-node() | element())?, $options as map(*)? := ?) as map(xs:string, item()?)?",
        "An element as maps and arrays. The options are `plan`, `name-format`, `attribute-marker` and `content-key`.",
        element_to_map,
    ),
    builtin(
        "fn:element-to-map-plan($input as (document-node() | element())*) as map(xs:string, \
         (fn:element-conversion-plan-record | fn:attribute-conversion-plan-record))",
        "A plan by which `fn:element-to-map` converts all elements of one name alike.",
        plan,
    ),
];

const OPTIONS: &str = "attribute-marker as xs:string, content-key as xs:string, \
    name-format as enum('default', 'eqname', 'lexical', 'local'), \
    plan as map(xs:string, (fn:element-conversion-plan-record | fn:attribute-conversion-plan-record))?";

/// The options, which hold for both directions.
pub(super) struct Conversion(Options);

impl Conversion {
    pub fn read(call: &Call<'_>) -> Result<Conversion> {
        Options::read(call, 1, OPTIONS).map(Conversion)
    }

    pub fn marker(&self) -> &str {
        self.0.text("attribute-marker", "@")
    }

    pub fn content_key(&self) -> &str {
        self.0.text("content-key", "#content")
    }

    pub fn name_format(&self) -> &str {
        self.0.text("name-format", "default")
    }

    /// A field of the plan's entry with this key.
    pub fn planned(&self, key: &str, field: &str) -> Option<Str> {
        let Item::Map(entry) = self.0.map("plan")?.option(key)?.first()? else { return None };
        entry.option(field)?.first()?.string_value().ok()
    }

    /// `parent` is the namespace that an element's name need not repeat.
    fn key(&self, name: QName, parent: Option<xdm::Symbol>) -> String {
        match self.name_format() {
            "local" => name.local().to_string(),
            format if format == "lexical" || &*name.uri() == ns::XML => name.lexical().to_owned(),
            "default" if parent == Some(name.uri()) => name.local().to_string(),
            "default" if parent.is_some() => name.expanded(),
            _ => plan_key(name),
        }
    }
}

pub(super) fn plan_key(name: QName) -> String {
    if name.uri().is_empty() { name.local().to_string() } else { name.expanded() }
}

fn name_of(node: &Node) -> Result<QName> {
    Ok(node.name()?.unwrap_or_else(|| QName::plain("")))
}

/// What the layout of one element depends on, or that of all with one name.
#[derive(Default)]
struct Shape {
    has_attributes: bool,
    has_text: bool,
    /// Text other than whitespace.
    has_words: bool,
    child: Option<QName>,
    has_other_children: bool,
    has_repeats: bool,
    /// Bits for the [`TYPES`] that some value does not fit.
    misfits: u8,
}

const TYPES: [(&str, AtomicType); 4] = [
    ("integer", AtomicType::Integer),
    ("decimal", AtomicType::Decimal),
    ("double", AtomicType::Double),
    ("boolean", AtomicType::Boolean),
];

fn attributes(element: &Node) -> Result<Vec<(QName, Str)>> {
    let all =
        element.attributes()?.iter().map(|it| Ok((name_of(it)?, it.string_value()?))).collect::<Result<Vec<_>>>()?;
    Ok(all.into_iter().filter(|(name, _)| &*name.uri() != ns::XSI).collect())
}

impl Shape {
    fn add_element(&mut self, element: &Node) -> Result<()> {
        let mut seen = HashSet::default();
        self.has_attributes |= !attributes(element)?.is_empty();
        for child in element.children()? {
            if child.is(NodeKind::Text) {
                self.has_text = true;
                self.has_words |= !chars::trim(&child.string_value()?).is_empty();
            } else if child.is(NodeKind::Element) {
                let name = name_of(&child)?;
                self.has_repeats |= !seen.insert(name);
                self.has_other_children |= *self.child.get_or_insert(name) != name;
            }
        }
        if seen.is_empty() {
            self.add_value(&element.string_value()?);
        }
        Ok(())
    }

    fn add_value(&mut self, text: &str) {
        // A number with a leading zero is more likely a code.
        let digits = chars::trim(text).trim_start_matches(['+', '-']);
        let is_code = matches!(digits.as_bytes(), [b'0', b'0'..=b'9', ..] | [b'I' | b'N', ..]);
        for (bit, (_, ty)) in TYPES.iter().enumerate() {
            self.misfits |= u8::from(is_code || Atomic::from(text).cast(*ty, None).is_err()) << bit;
        }
    }

    fn layout(&self) -> &'static str {
        let layouts = match self.child {
            None if !self.has_text => ["empty", "empty-plus"],
            None => ["simple", "simple-plus"],
            _ if self.has_words => return "mixed",
            _ if !self.has_repeats => return "record",
            _ if self.has_other_children => return "sequence",
            _ => ["list", "list-plus"],
        };
        layouts[usize::from(self.has_attributes)]
    }

    fn type_name(&self) -> Option<&'static str> {
        TYPES.get(self.misfits.trailing_ones() as usize).map(|(name, _)| *name)
    }

    fn allows(&self, layout: &str, child: Option<&str>) -> bool {
        match layout.trim_end_matches("-plus") {
            "empty" => self.child.is_none() && !self.has_words,
            "simple" => self.child.is_none(),
            "list" => {
                let is_named = self.child.zip(child).is_none_or(|(own, planned)| plan_key(own) == planned);
                !self.has_words && !self.has_other_children && is_named
            }
            "record" | "sequence" => !self.has_words,
            other => other != "error",
        }
    }
}

fn plan(call: &Call<'_>) -> Result<Sequence> {
    let (mut numbers, mut shapes) = (MapBuilder::default(), Vec::<(String, Shape)>::new());
    let mut number = |key: String, shapes: &mut Vec<(String, Shape)>| {
        let known = numbers.get_mut(&key.as_str().into()).and_then(|number| number.first()?.as_atomic()?.as_i64());
        known.map_or_else(
            || {
                numbers.insert(key.as_str().into(), (shapes.len() as i64).into());
                shapes.push((key, Shape::default()));
                shapes.len() - 1
            },
            |known| known as usize,
        )
    };
    for root in call.arguments()[0].iter() {
        let elements =
            root.as_node().map(|root| root.collect(Axis::DescendantOrSelf, &Selector::kind(NodeKind::Element)));
        for element in elements.transpose()?.unwrap_or_default() {
            call.run().step()?;
            let index = number(plan_key(name_of(&element)?), &mut shapes);
            shapes[index].1.add_element(&element)?;
            for (name, value) in attributes(&element)? {
                let index = number(format!("@{}", plan_key(name)), &mut shapes);
                shapes[index].1.add_value(&value);
            }
        }
    }
    let mut plan = MapBuilder::default();
    for (key, shape) in shapes {
        let (layout, ty) = (shape.layout(), shape.type_name());
        let child = shape.child.filter(|_| layout.starts_with("list")).map(plan_key);
        let entry = match key.starts_with('@') {
            true if ty.is_none() => continue,
            true => record("attribute-conversion-plan-record", vec![ty.into()])?,
            false => record(
                "element-conversion-plan-record",
                vec![layout.into(), child.into(), ty.filter(|_| layout.starts_with("simple")).into()],
            )?,
        };
        plan.insert(key.into(), entry);
    }
    Ok(plan.finish().into())
}

fn element_to_map(call: &Call<'_>) -> Result<Sequence> {
    let converter = Converter { call, conversion: Conversion::read(call)? };
    let Some(node) = call.node(0) else { return Ok(Sequence::Empty) };
    let Some(element) = node.first(Axis::DescendantOrSelf, &Selector::kind(NodeKind::Element))? else {
        return Ok(Sequence::Empty);
    };
    let key = converter.conversion.key(name_of(&element)?, None);
    Ok(converter.value(&element)?.map_or(Map::default().into(), |value| entry(&key, value)))
}

fn entry(key: &str, value: Sequence) -> Sequence {
    map_of(&mut [(key, value)].into_iter())
}

/// A value that does not fit the type stays as it is.
fn typed(text: Str, ty: Option<&str>) -> Sequence {
    let value = Atomic::Untyped(text);
    let target = TYPES.iter().find(|(name, _)| Some(*name) == ty).map(|(_, target)| *target);
    value
        .cast(target.unwrap_or(if ty.is_some() { AtomicType::String } else { AtomicType::Untyped }), None)
        .unwrap_or(value)
        .into()
}

struct Converter<'a> {
    call: &'a Call<'a>,
    conversion: Conversion,
}

type Entries = Vec<(String, Sequence)>;

impl Converter<'_> {
    /// `None` if the plan skips the element.
    fn value(&self, element: &Node) -> Result<Option<Sequence>> {
        let (name, mut shape) = (name_of(element)?, Shape::default());
        self.call.run().step()?;
        shape.add_element(element)?;
        let planned = |key: &str| {
            Some((
                self.conversion.planned(key, "layout")?,
                self.conversion.planned(key, "child"),
                self.conversion.planned(key, "type"),
            ))
        };
        let candidates = Vec::from_iter([planned(&plan_key(name)), planned("*")].into_iter().flatten());
        let is_usable =
            |(layout, child, _): &&(Str, Option<Str>, _)| *layout == "error" || shape.allows(layout, child.as_deref());
        let (layout, child, ty) = match candidates.iter().find(is_usable) {
            None if candidates.is_empty() => (shape.layout(), None, shape.type_name()),
            Some((layout, child, ty)) if *layout != "error" => (&**layout, child.as_deref(), ty.as_deref()),
            _ => bail!("FOJS0008", "The plan has no layout that suits the element {name}."),
        };
        let child = shape.child.map(|child| self.conversion.key(child, Some(name.uri()))).or(child.map(str::to_owned));
        if layout == "deep-skip" {
            return Ok(None);
        }
        self.call.run().nested(|| self.laid_out(element, layout, child, ty)).map(Some)
    }

    fn laid_out(&self, element: &Node, layout: &str, child: Option<String>, ty: Option<&str>) -> Result<Sequence> {
        let mut entries = self.attributes(element)?;
        let list = || {
            Ok::<_, xdm::Error>(
                self.children(element, false)?.into_iter().map(|(_, value)| value).collect::<Array>().into(),
            )
        };
        match layout {
            "empty" => return Ok("".into()),
            "simple" => return Ok(typed(element.string_value()?, ty)),
            "list" => return list(),
            "xml" => {
                let params = formats::SerializationParams { method: formats::Method::Xml, ..Default::default() };
                return runtime::serialize::sequence_to_string(&element.clone().into(), self.call.run(), &params)
                    .map(Sequence::from);
            }
            "sequence" | "mixed" => {
                entries.append(&mut self.children(element, layout == "mixed")?);
                return Ok(entries
                    .into_iter()
                    .map(|(key, value)| if key.is_empty() { value } else { entry(&key, value) })
                    .collect::<Array>()
                    .into());
            }
            "simple-plus" => {
                entries.push((self.conversion.content_key().to_owned(), typed(element.string_value()?, ty)))
            }
            "list-plus" => entries.extend(child.map(|key| list().map(|list| (key, list))).transpose()?),
            _ => entries.append(&mut self.children(element, false)?),
        }
        // The values of a key that repeats are gathered in an array.
        let mut gathered = MapBuilder::default();
        for (key, value) in entries {
            let (key, value) = (Atomic::from(key), Sequence::from(Array::from(vec![value])));
            let earlier = gathered.get_mut(&key).map(std::mem::take).unwrap_or_default();
            gathered.insert(key, earlier.concat(value)?);
        }
        let unwrap = |item| if let Item::Array(wrapper) = item { wrapper.get(0).cloned() } else { None };
        let value = |all: &Sequence| {
            if all.len() == 1 {
                all.first().and_then(unwrap).unwrap_or_default()
            } else {
                all.iter().filter_map(unwrap).collect::<Array>().into()
            }
        };
        Ok(gathered.finish().iter().map(|(key, all)| (key.clone(), value(all))).collect::<Map>().into())
    }

    fn attributes(&self, element: &Node) -> Result<Entries> {
        let converted = |(name, value): (QName, Str)| {
            let ty = self.conversion.planned(&format!("@{}", plan_key(name)), "type");
            (ty.as_deref() != Some("skip")).then(|| {
                (self.conversion.marker().to_owned() + &self.conversion.key(name, None), typed(value, ty.as_deref()))
            })
        };
        Ok(attributes(element)?.into_iter().filter_map(converted).collect())
    }

    /// The child elements by their keys, and with `is_mixed` the other children too. Text has the empty key.
    fn children(&self, parent: &Node, is_mixed: bool) -> Result<Entries> {
        let (mut entries, namespace) = (Entries::new(), name_of(parent)?.uri());
        for child in parent.children()?.iter().filter(|child| is_mixed || child.is(NodeKind::Element)) {
            let text = || child.string_value().map(Sequence::from);
            entries.push(match child.kind() {
                NodeKind::Element => {
                    let Some(value) = self.value(child)? else { continue };
                    (self.conversion.key(name_of(child)?, Some(namespace)), value)
                }
                NodeKind::Text => (String::new(), text()?),
                NodeKind::Comment => ("#comment".to_owned(), text()?),
                _ => {
                    let parts = [("#target", name_of(child)?.local().as_str().into()), ("#data", text()?)];
                    ("#processing-instruction".to_owned(), map_of(&mut parts.into_iter()))
                }
            });
        }
        Ok(entries)
    }
}
