//! The form of a schema document: which attributes and children each of its elements may have.

use xdm::hash::{HashMap, HashSet};
use xdm::{QName, Result, chars, ns};

use crate::document::is_blank;
use crate::model::{Model, State};
use crate::simple::{Refusal, builtin};
use crate::source::Node;
use crate::words::{one_of, quoted};

/// A name for the rule that begins with the element's, its attributes besides `id`, and what follows its annotation.
///
/// `!` marks an attribute as required. After `=` comes its type, unless [`type_of`] knows it by its name: a built-in
/// type, `a|b` for one of these words, or `#a|b` for any number of them or `#all`.
#[rustfmt::skip]
const RULES: &[(&str, &str, &str)] = &[
    ("schema", "targetNamespace version=token attributeFormDefault elementFormDefault \
        blockDefault=#extension|restriction|substitution finalDefault=#extension|restriction|list|union",
        "(include|import|redefine|annotation)*, \
         ((simpleType.top|complexType.top|group.top|attributeGroup.top|element.top|attribute.top|notation), annotation*)*"),
    ("annotation", "", "(appinfo|documentation)*"),
    ("appinfo", "source", ""),
    ("documentation", "source", ""),
    ("include", "schemaLocation!", ""),
    ("import", "schemaLocation namespace=anyURI", ""),
    ("redefine", "schemaLocation!", "(annotation|simpleType.top|complexType.top|group.top|attributeGroup.top)*"),
    ("notation", "name! public=token system", ""),
    ("element.top", "name! type substitutionGroup default fixed nillable abstract final \
        block=#extension|restriction|substitution", "(simpleType|complexType)?, (unique|key|keyref)*"),
    ("element", "name ref type minOccurs maxOccurs default fixed nillable form \
        block=#extension|restriction|substitution", "(simpleType|complexType)?, (unique|key|keyref)*"),
    ("attribute.top", "name! type default fixed", "simpleType?"),
    ("attribute", "name ref type use=optional|required|prohibited default fixed form", "simpleType?"),
    ("attributeGroup.top", "name!", "ATTRIBUTES"),
    ("attributeGroup", "ref!", ""),
    ("anyAttribute", "namespace processContents", ""),
    ("any", "namespace processContents minOccurs maxOccurs", ""),
    ("group.top", "name!", "(all.top|choice.top|sequence.top)"),
    ("group", "ref! minOccurs maxOccurs", ""),
    ("all.top", "", "element*"),
    ("choice.top", "", "(element|group|choice|sequence|any)*"),
    ("sequence.top", "", "(element|group|choice|sequence|any)*"),
    ("all", "minOccurs maxOccurs", "element*"),
    ("choice", "minOccurs maxOccurs", "(element|group|choice|sequence|any)*"),
    ("sequence", "minOccurs maxOccurs", "(element|group|choice|sequence|any)*"),
    ("complexType.top", "name! mixed abstract final block", "(simpleContent|complexContent|(PARTICLE, ATTRIBUTES))"),
    ("complexType", "mixed", "(simpleContent|complexContent|(PARTICLE, ATTRIBUTES))"),
    ("complexContent", "mixed", "(restriction.complex|extension.complex)"),
    ("restriction.complex", "base!", "PARTICLE, ATTRIBUTES"),
    ("extension.complex", "base!", "PARTICLE, ATTRIBUTES"),
    ("simpleContent", "", "(restriction.simple|extension.simple)"),
    ("restriction.simple", "base!", "simpleType?, FACETS, ATTRIBUTES"),
    ("extension.simple", "base!", "ATTRIBUTES"),
    ("simpleType.top", "name! final=#restriction|list|union", "(restriction|list|union)"),
    ("simpleType", "", "(restriction|list|union)"),
    ("restriction", "base", "simpleType?, FACETS"),
    ("list", "itemType", "simpleType?"),
    ("union", "memberTypes", "simpleType*"),
    ("unique", "name!", "selector, field+"),
    ("key", "name!", "selector, field+"),
    ("keyref", "name! refer!", "selector, field+"),
    ("selector", "xpath!", ""),
    ("field", "xpath!", ""),
    ("pattern", "value!", ""),
    ("enumeration", "value!", ""),
];

const FIXABLE_FACETS: &str = "minExclusive|minInclusive|maxExclusive|maxInclusive|totalDigits|fractionDigits|length|minLength|maxLength|whiteSpace";

fn type_of(attribute: &str) -> &'static str {
    match attribute {
        "id" | "name" => "NCName",
        "ref" | "type" | "base" | "itemType" | "refer" | "substitutionGroup" => "QName",
        "abstract" | "mixed" | "nillable" => "boolean",
        "minOccurs" | "maxOccurs" => "nonNegativeInteger",
        "schemaLocation" | "source" | "system" | "targetNamespace" => "anyURI",
        "form" | "attributeFormDefault" | "elementFormDefault" => "qualified|unqualified",
        "processContents" => "skip|lax|strict",
        "block" | "final" => "#extension|restriction",
        _ => "string",
    }
}

struct Rule {
    /// Each with its type, and whether it is required.
    attributes: Vec<(&'static str, &'static str, bool)>,
    children: Model<String>,
}

pub struct Syntax(HashMap<&'static str, Rule>);

fn element_of(rule: &str) -> &str {
    rule.split('.').next().unwrap_or(rule)
}

impl Syntax {
    pub fn new() -> Syntax {
        let facets = FIXABLE_FACETS.split('|').map(|name| (name, "value! fixed=boolean", ""));
        let rule = |(name, attributes, children): (&'static str, &'static str, &str)| {
            let is_open = matches!(name, "appinfo" | "documentation");
            let attributes = attributes.split_whitespace().chain((!is_open).then_some("id")).map(|entry| {
                let (name, ty) = entry.split_once('=').unwrap_or_else(|| (entry, type_of(entry.trim_end_matches('!'))));
                (name.trim_end_matches('!'), ty, name.ends_with('!'))
            });
            let annotation = if matches!(name, "schema" | "redefine" | "annotation") { "" } else { "annotation?," };
            let children = format!("({annotation} {children})")
                .replace("PARTICLE", "(group|all|choice|sequence)?")
                .replace("ATTRIBUTES", "(attribute|attributeGroup)*, anyAttribute?")
                .replace("FACETS", &format!("({FIXABLE_FACETS}|pattern|enumeration)*"));
            (name, Rule { attributes: attributes.collect(), children: Model::parse(&children, str::to_owned) })
        };
        Syntax(RULES.iter().copied().chain(facets).map(rule).collect())
    }

    pub fn check(&self, root: &Node) -> Result<()> {
        if !root.name.is(ns::XS, "schema") {
            return Err(root.fault(format!("The root of an XML Schema is <schema> in the namespace {}.", ns::XS)));
        }
        let (mut pending, mut ids) = (vec![(root, "schema")], HashSet::default());
        while let Some((node, name)) = pending.pop() {
            let (rule, tag) = (&self.0[name], node.name.lexical());
            check_attributes(node, rule)?;
            if let Some(id) = node.get("id").filter(|id| !ids.insert(*id)) {
                return Err(node.fault(format!("The id {} is used twice.", quoted(id))));
            }
            if matches!(name, "appinfo" | "documentation") {
                continue;
            }
            if !is_blank(&node.text) {
                return Err(node.fault(format!("<{tag}> cannot hold text.")));
            }
            let (mut state, first) = (State::START, pending.len());
            let expected = |state: &State| {
                one_of(rule.children.expected(state).iter().map(|rule| format!("<{}>", element_of(rule))).collect())
            };
            for child in &node.children {
                let fits = |rule: &String| child.name.is(ns::XS, element_of(rule));
                let Some(child_rule) = rule.children.step(&mut state, child.name, &fits)? else {
                    let allowed =
                        Some(expected(&state)).filter(|list| !list.is_empty()).unwrap_or("nothing".to_owned());
                    let found = child.name.lexical();
                    return Err(
                        child.fault(format!("<{found}> is not allowed here in <{tag}>. Allowed here: {allowed}."))
                    );
                };
                pending.push((child, child_rule));
            }
            if !rule.children.may_end(&state) {
                return Err(node.fault(format!("<{tag}> is incomplete. Expected next: {}.", expected(&state))));
            }
            pending[first..].reverse();
        }
        Ok(())
    }
}

fn check_attributes(node: &Node, rule: &Rule) -> Result<()> {
    let tag = node.name.lexical();
    for (name, value) in &node.attributes {
        let ty = match rule.attributes.iter().find(|(known, ..)| name.is("", known)) {
            Some((_, ty, _)) => ty,
            None if name.is(ns::XML, "lang") => "language",
            None if !matches!(&*name.uri(), "" | ns::XS) => continue,
            None => {
                let allowed = one_of(rule.attributes.iter().map(|(name, ..)| quoted(name)).collect());
                return Err(
                    node.fault(format!("The attribute \"{name}\" is not allowed on this <{tag}>. Allowed: {allowed}."))
                );
            }
        };
        if let Some(demand) = demand(*name, chars::trim(value), ty, node) {
            return Err(node
                .fault(format!("The attribute \"{name}\" of <{tag}> cannot be {}. It must {demand}.", quoted(value))));
        }
    }
    match rule.attributes.iter().find(|(name, _, is_required)| *is_required && node.raw(name).is_none()) {
        Some((name, ..)) => Err(node.fault(format!("This <{tag}> must have the attribute \"{name}\"."))),
        None => Ok(()),
    }
}

fn demand(name: QName, value: &str, ty: &str, node: &Node) -> Option<String> {
    let words = ty.trim_start_matches('#');
    let is_listed = |word: &str| words.split('|').any(|known| known == word);
    let listed = || one_of(words.split('|').map(quoted).collect());
    match builtin(ty) {
        _ if name.is("", "maxOccurs") && value == "unbounded" => None,
        Some(simple) => match simple.check(value, &node.bindings) {
            Err(Refusal::Demand(demand)) => Some(demand),
            _ => None,
        },
        None if words == ty => (!is_listed(value)).then(|| format!("be {}", listed())),
        None => (value != "#all" && !chars::tokens(value).all(is_listed))
            .then(|| format!("be \"#all\" or a list of {}", listed())),
    }
}
