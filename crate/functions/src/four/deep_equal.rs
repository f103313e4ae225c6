//! `fn:deep-equal` with options.

use std::borrow::Cow;
use std::rc::Rc;

use runtime::library::{Builtin, Call, builtin};
use runtime::value::{Item, Map, Sequence};
use text::Collation;
use tree::Node;
use xdm::hash::HashMap;
use xdm::{Atomic, NodeKind, NormalForm, Result, Str, Version, chars};

use super::revised::eager;
use super::{Callback, Options};

pub(super) const FUNCTIONS: &[Builtin] = &[builtin(
    "fn:deep-equal($input1 as item()*, $input2 as item()*, $options as (xs:string | map(*))? := ?) as xs:boolean",
    "Whether two sequences have equal values and structure. The third argument is a collation, or options such as \
     `ordered`, `whitespace`, `comments` and `items-equal`.",
    deep_equal,
)];

const OPTIONS: &str = "base-uri as xs:boolean, collation as xs:string, comments as xs:boolean, debug as xs:boolean, \
    id-property as xs:boolean, idrefs-property as xs:boolean, ignore-empty-entries as xs:boolean, \
    in-scope-namespaces as xs:boolean, items-equal as fn(item(), item()) as xs:boolean?, map-order as xs:boolean, \
    namespace-prefixes as xs:boolean, nilled-property as xs:boolean, normalization-form as xs:string?, \
    ordered as xs:boolean, processing-instructions as xs:boolean, timezones as xs:boolean, \
    type-annotations as xs:boolean, type-variety as xs:boolean, typed-values as xs:boolean, \
    unordered-elements as xs:QName*, whitespace as enum('preserve', 'strip', 'normalize')";

fn deep_equal(call: &Call<'_>) -> Result<Sequence> {
    if call.optional_map(2).is_none() && !call.scope.version.is_four() {
        match (const { eager("fn:deep-equal(") })(call) {
            // Only 4.0 compares functions.
            Err(error) if error.code() == "FOTY0015" => {}
            answer => return answer,
        }
    }
    let options = Options::read(call, 2, OPTIONS)?;
    let mut equality = Equality::plain(call, call.string(2).or(options.string("collation")))?;
    equality.items_equal = options.function("items-equal").map(|function| Callback(function, call.run()));
    equality.form = options.string("normalization-form").map_or(Ok(None), |name| crate::strings::normal_form(name))?;
    equality.options = options;
    let (a, b) = (&call.arguments()[0], &call.arguments()[1]);
    Ok(if equality.options.boolean("ordered") == Some(false) {
        equality.in_any_order(a, b)
    } else {
        equality.sequences(a, b)
    }?
    .into())
}

pub(super) struct Equality<'a> {
    call: &'a Call<'a>,
    collation: Option<Rc<Collation>>,
    options: Options,
    items_equal: Option<Callback<'a>>,
    form: Option<NormalForm>,
}

/// Whether `holds` is true for all. It stops at the first for which it is not.
fn all<T>(mut values: impl Iterator<Item = T>, mut holds: impl FnMut(T) -> Result<bool>) -> Result<bool> {
    values.find_map(|value| Some(holds(value)).filter(|outcome| !matches!(outcome, Ok(true)))).unwrap_or(Ok(true))
}

impl<'a> Equality<'a> {
    pub fn plain(call: &'a Call<'a>, collation: Option<&Str>) -> Result<Equality<'a>> {
        let collation = match collation {
            Some(uri) => call.run().collation(uri, call.scope.base_uri.as_deref())?,
            None => call.scope.collation.clone(),
        };
        Ok(Equality { call, collation, options: Options::default(), items_equal: None, form: None })
    }

    pub fn sequences(&self, a: &Sequence, b: &Sequence) -> Result<bool> {
        Ok(a.len() == b.len() && self.call.run().nested(|| all(a.iter().zip(b.iter()), |(a, b)| self.items(&a, &b)))?)
    }

    fn in_any_order(&self, a: &Sequence, b: &Sequence) -> Result<bool> {
        if a.len() != b.len() {
            return Ok(false);
        }
        let mut unmatched = HashMap::<u64, Vec<Item>>::default();
        for item in b.clone().into_vec()?.into_iter().rev() {
            unmatched.entry(self.fingerprint(&item)?).or_default().push(item);
        }
        let take_match = |item: Item| {
            let candidates = unmatched.entry(self.fingerprint(&item)?).or_default();
            for index in (0..candidates.len()).rev() {
                if self.items(&item, &candidates[index])? {
                    candidates.remove(index);
                    return Ok(true);
                }
            }
            Ok(false)
        };
        self.call.run().nested(|| all(a.iter(), take_match))
    }

    /// The same for items that are equal, so that each is compared with few others.
    fn fingerprint(&self, item: &Item) -> Result<u64> {
        let of_text = |text: &str| {
            if self.collation.is_some() { 0 } else { Atomic::from(chars::collapse(&self.normalized(text))).key_hash() }
        };
        Ok(match item {
            _ if self.items_equal.is_some() => 0,
            Item::Atomic(value) if value.is_numeric() => value.key_hash(),
            Item::Atomic(value) => value.as_str().map_or(0, |text| of_text(text)),
            Item::Node(node) => {
                let is_leaf = node.first(xdm::Axis::Child, &tree::Selector::kind(NodeKind::Element))?.is_none();
                let is_joined = !self.options.flag("comments") && !self.options.flag("processing-instructions");
                let content = if is_leaf && is_joined { of_text(&node.string_value()?) } else { 0 };
                content ^ u64::from(node.name()?.map_or(0, xdm::QName::stable_hash))
            }
            _ => 0,
        })
    }

    fn items(&self, a: &Item, b: &Item) -> Result<bool> {
        self.call.run().step()?;
        if let Some(decides) = &self.items_equal
            && let Some(answer) = decides.call(&[a.clone().into(), b.clone().into()])?.first()
        {
            return answer.is_true();
        }
        if let Some((a, b)) = a.as_json_node().zip(b.as_json_node()) {
            return self.sequences(a.value(), b.value());
        }
        match (a, b) {
            (Item::Atomic(a), Item::Atomic(b)) => Ok(self.atomics(a, b)),
            (Item::Node(a), Item::Node(b)) => self.nodes(a, b),
            (Item::Array(a), Item::Array(b)) => {
                Ok(a.len() == b.len() && all(a.iter().zip(b.iter()), |(a, b)| self.sequences(a, b))?)
            }
            (Item::Map(a), Item::Map(b)) => self.maps(a, b),

            (Item::Function(a), Item::Function(b)) => Ok(a.is_same(b)
                || super::higher_order::is_known_by_name(a) && (a.name(), a.arity()) == (b.name(), b.arity())),
            _ => Ok(false),
        }
    }

    fn normalized<'t>(&self, text: &'t str) -> Cow<'t, str> {
        self.form.map_or(text.into(), |form| self.call.environment().platform().normalize(text, form).into())
    }

    /// `keeps_space` is for text under `xml:space="preserve"`.
    fn strings(&self, a: &str, b: &str, keeps_space: bool) -> bool {
        let collapses = !keeps_space && self.options.text("whitespace", "") == "normalize";
        let [a, b] = [a, b]
            .map(|text| if collapses { chars::collapse(&self.normalized(text)).into() } else { self.normalized(text) });
        self.collation.as_ref().map_or(a == b, |collation| collation.compare(&a, &b).is_eq())
    }

    fn atomics(&self, a: &Atomic, b: &Atomic) -> bool {
        let is_equal = match (a.as_str(), b.as_str()) {
            (Some(a), Some(b)) => self.strings(a, b, false),
            _ => self.call.run().with_comparer(None, |by| by.of(Version::Four).deep_equal(a, b)),
        };
        is_equal
            && (!self.options.flag("type-annotations") || a.type_of() == b.type_of())
            && match (a, b) {
                (Atomic::QName(a), Atomic::QName(b)) => !self.options.flag("namespace-prefixes") || a.is_identical(*b),
                (Atomic::DateTime(a), Atomic::DateTime(b)) => {
                    !self.options.flag("timezones") || a.timezone == b.timezone
                }
                _ => true,
            }
    }

    fn maps(&self, a: &Map, b: &Map) -> Result<bool> {
        let skips_empty = self.options.flag("ignore-empty-entries");
        let [own, others] =
            [a, b].map(|map| Vec::from_iter(map.iter().filter(|(_, value)| !skips_empty || !value.is_empty())));
        let is_in_order = || own.iter().zip(&others).all(|((a, _), (b, _))| a.same_key(b));
        Ok(own.len() == others.len()
            && (!self.options.flag("map-order") || is_in_order())
            && all(own.iter(), |(key, value)| b.get(key).map_or(Ok(false), |other| self.sequences(value, other)))?)
    }

    fn nodes(&self, a: &Node, b: &Node) -> Result<bool> {
        let (name, other_name) = (a.name()?, b.name()?);
        if (a.kind(), name) != (b.kind(), other_name)
            || self.options.flag("namespace-prefixes")
                && name.map(xdm::QName::prefix) != other_name.map(xdm::QName::prefix)
            || self.options.flag("base-uri") && crate::base_uri(a)? != crate::base_uri(b)?
        {
            return Ok(false);
        }
        match a.kind() {
            NodeKind::Document | NodeKind::Element => {}
            NodeKind::Namespace => return Ok(a.string_value()? == b.string_value()?),
            NodeKind::Attribute if !self.has_same_role(a, b)? => return Ok(false),
            _ => {
                return Ok(self.strings(
                    &a.string_value()?,
                    &b.string_value()?,
                    self.keeps_space(a)? && a.is(NodeKind::Text),
                ));
            }
        }
        if self.options.flag("in-scope-namespaces") {
            let (own, others) = (a.namespaces()?, b.namespaces()?);
            if own.len() != others.len() || !own.iter().all(|binding| others.contains(binding)) {
                return Ok(false);
            }
        }
        let (own, others) = (a.attributes()?, b.attributes()?);
        let has_match = |own: &Node| match others.iter().find(|other| other.tag() == own.tag()) {
            Some(other) => self.items(&own.clone().into(), &other.clone().into()),
            None => Ok(false),
        };
        if own.len() != others.len() || !all(own.iter(), has_match)? {
            return Ok(false);
        }
        let is_listed = |listed: Item| matches!(listed, Item::Atomic(Atomic::QName(listed)) if Some(listed) == name);
        let (own, others) = (self.children(a)?, self.children(b)?);
        if self.options.value("unordered-elements").iter().any(is_listed) {
            self.in_any_order(&own, &others)
        } else {
            self.sequences(&own, &others)
        }
    }

    fn has_same_role(&self, a: &Node, b: &Node) -> Result<bool> {
        let (own, other) = (a.id_role()?, b.id_role()?);
        let differs = |option, role| self.options.flag(option) && (own == role) != (other == role);
        Ok(!differs("id-property", xdm::IdRole::Id) && !differs("idrefs-property", xdm::IdRole::IdRefs))
    }

    fn keeps_space(&self, node: &Node) -> Result<bool> {
        Ok(self.options.text("whitespace", "preserve") == "preserve"
            || crate::nodes::inherited(node, "space")?.first().is_some_and(|value| *value == "preserve"))
    }

    /// The children that count. Text that meets where one does not count is joined.
    fn children(&self, parent: &Node) -> Result<Sequence> {
        let (mut kept, keeps_space) = (Vec::<Node>::new(), self.keeps_space(parent)?);
        for child in parent.children()? {
            match child.kind() {
                NodeKind::Comment if !self.options.flag("comments") => {}
                NodeKind::ProcessingInstruction if !self.options.flag("processing-instructions") => {}
                NodeKind::Text if kept.last().is_some_and(|last| last.is(NodeKind::Text)) => {
                    let mut joined = tree::Builder::new();
                    let before = kept.pop().map_or(Ok(Str::new()), |last| last.string_value())?;
                    xdm::Sink::text(&mut joined, &format!("{before}{}", child.string_value()?))?;
                    kept.push(joined.finish(tree::Origin::default())?);
                }
                _ => kept.push(child),
            }
        }
        let is_blank = |node: &Node| {
            node.is(NodeKind::Text) && node.string_value().is_ok_and(|text| chars::trim(&text).is_empty())
        };
        Ok(kept.into_iter().filter(|node| keeps_space || !is_blank(node)).collect())
    }
}
