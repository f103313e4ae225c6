//! Serialization parameters as queries give them: in declarations, in a map, or as elements.

use formats::SerializationParams;
use formats::options::Settings;
use tree::Node;
use xdm::{Atomic, Error, NodeKind, QName, Result, Str, Symbol, bail, chars, error, ns};

use crate::value::Map;
use crate::{Environment, Item, Query, Reference, Sequence};

/// `defaults`, changed by the query's parameter document and then by its other output declarations.
pub fn declared(
    query: &Query,
    environment: &dyn Environment,
    defaults: &SerializationParams,
) -> Result<SerializationParams> {
    let (mut params, scope) = (defaults.clone(), &query.modules()[0].scope);
    params.is_four = scope.version.is_four();
    let options = || query.options().iter().filter(|(name, _)| &*name.uri() == ns::OUTPUT);
    let named = options().find(|(name, _)| &*name.local() == "parameter-document").map(|(_, uri)| uri.as_str());
    if let Some(uri) = named.or(defaults.parameter_document.as_deref()) {
        let document = environment.document(Reference { uri: chars::trim(uri), base: scope.base_uri.as_deref() });
        let roots = elements(&document.map_err(|error| error.recode("XQST0119"))?)?;
        let recode = |error: Error| if error.code() == "XPTY0004" { error.recode("XQST0119") } else { error };
        roots.iter().try_for_each(|root| apply_element(&mut params, root)).map_err(recode)?;
    }
    // It has no other place to stand.
    params.omit_xml_declaration &= !options().any(|(name, _)| &*name.local() == "standalone");
    for (name, value) in options() {
        params.set_in_scope(&name.local(), value, &|prefix| scope.namespace(prefix).map(|uri| uri.to_string()))?;
    }
    Ok(params)
}

/// Applies a map of parameters, or an `output:serialization-parameters` element.
pub fn apply(params: &mut SerializationParams, given: Option<&Item>) -> Result<()> {
    match given {
        None => Ok(()),
        Some(Item::Map(map)) => apply_map(params, map),
        Some(Item::Node(node)) => apply_element(params, node),
        Some(other) => bail!("XPTY0004", "Serialization parameters are a map or an element, not {}.", other.describe()),
    }
}

/// The options of a format from a map, in BaseX's way: each value counts as its string.
pub fn settings<T: Settings>(map: Option<&Map>) -> Result<T> {
    let mut settings = T::default();
    for (name, value) in map.iter().flat_map(|map| map.iter()) {
        settings.set(&name.text(), &option_text(value)?)?;
    }
    Ok(settings)
}

/// An option's value as a command would give it. A map becomes `name=value,name=value`.
pub fn option_text(value: &Sequence) -> Result<String> {
    let joined = |value: &Sequence| -> Result<String> {
        Ok(value.atomics()?.iter().map(Atomic::to_string).collect::<Vec<_>>().join(" "))
    };
    let Sequence::One(Item::Map(map)) = value else { return joined(value) };
    let pairs = map.iter().map(|(name, value)| Ok(format!("{name}={}", joined(value)?.replace(',', ",,"))));
    Ok(pairs.collect::<Result<Vec<_>>>()?.join(","))
}

const FLAGS: &str = "allow-duplicate-names canonical csv-header escape-solidus indent-attributes json-lines \
    byte-order-mark escape-uri-attributes include-content-type indent \
    omit-xml-declaration standalone undeclare-prefixes";

fn apply_map(params: &mut SerializationParams, map: &Map) -> Result<()> {
    for (name, value) in map.iter().filter_map(|(key, value)| Some((key.as_str()?.as_str(), value))) {
        if !SerializationParams::is_parameter(name) || SerializationParams::is_added(name) && !params.is_four {
            continue;
        }
        let wrong = || error!("XPTY0004", "The parameter '{name}' cannot be {}.", value.describe());
        let text = match (name, value) {
            (_, Sequence::Empty) => continue,
            ("use-character-maps", Sequence::One(Item::Map(characters))) => {
                params.character_map =
                    characters.iter().map(|entry| character_mapping(entry, params.is_four)).collect::<Result<_>>()?;
                continue;
            }
            ("use-character-maps", Sequence::One(Item::Atomic(Atomic::String(list)))) => list.to_string(),
            ("use-character-maps", _) => return Err(wrong()),
            ("json" | "csv", _) => option_text(value)?,
            _ => parameter_text(name, &value.atomics()?).ok_or_else(wrong)?,
        };
        params.set(name, &text)?;
    }
    Ok(())
}

/// `None` if the type is wrong. Beyond the specification, the strings that BaseX takes are allowed.
fn parameter_text(name: &str, values: &[Atomic]) -> Option<String> {
    let is_flag = FLAGS.split(' ').any(|flag| flag == name);
    let is_list = matches!(name, "cdata-section-elements" | "suppress-indentation");
    let takes_string = !is_flag && !matches!(name, "html-version" | "indents" | "limit" | "tabulator" | "binary");
    let text = |value: &Atomic| match value.base() {
        Atomic::QName(name) => Some(name.expanded()),
        Atomic::String(text) if is_flag => matches!(text.as_str(), "yes" | "no" | "omit").then(|| text.to_string()),
        Atomic::String(_) | Atomic::Untyped(_) | Atomic::AnyUri(_) => Some(value.to_string()),
        Atomic::Boolean(_) if !takes_string => Some(value.to_string()),
        _ => (!is_flag && (!takes_string || name == "version")).then(|| value.to_string()),
    };
    let texts: Vec<String> = values.iter().map(text).collect::<Option<_>>()?;
    (is_list || texts.len() == 1).then(|| texts.join(" "))
}

fn character_mapping((key, value): (&Atomic, &Sequence), is_four: bool) -> Result<(char, String)> {
    if is_four && let [Atomic::Untyped(text)] = &value.atomics()?[..] {
        return character_mapping((key, &text.clone().into()), false);
    }
    let replacement = value.first().filter(|_| value.len() == 1).and_then(|item| item.as_atomic().cloned());
    let (Atomic::String(key), Some(Atomic::String(replacement))) = (key.base(), replacement.as_ref().map(Atomic::base))
    else {
        bail!("XPTY0004", "A character map has strings as keys and values.");
    };
    let character = key.parse().map_err(|_| error!("SEPM0016", "The key \"{key:.40}\" is not one character."))?;
    Ok((character, replacement.to_string()))
}

fn elements(parent: &Node) -> Result<Vec<Node>> {
    Ok(parent.children()?.into_iter().filter(|child| child.is(NodeKind::Element)).collect())
}

fn name_of(node: &Node) -> Result<QName> {
    Ok(node.name()?.unwrap_or_else(|| QName::plain(node.kind().keyword())))
}

/// The values of exactly these attributes. Others are allowed only in foreign namespaces.
fn attributes<const N: usize>(element: &Node, names: [&str; N]) -> Result<[Str; N]> {
    let mut values = Vec::new();
    for name in names {
        let value = element.attribute_value(QName::plain(name))?;
        values
            .push(value.ok_or_else(|| error!("SEPM0017", "A serialization parameter lacks the attribute '{name}'."))?);
    }
    for name in element.attributes()?.iter().map(name_of) {
        let name = name?;
        if &*name.uri() == ns::OUTPUT || name.uri().is_empty() && !names.contains(&&*name.local()) {
            bail!("SEPM0017", "<{}> cannot have the attribute '{name}'.", name_of(element)?);
        }
    }
    Ok(std::array::from_fn(|index| values[index].clone()))
}

fn apply_element(params: &mut SerializationParams, root: &Node) -> Result<()> {
    if !root.is(NodeKind::Element) || !name_of(root)?.is(ns::OUTPUT, "serialization-parameters") {
        bail!("XPTY0004", "Expected <output:serialization-parameters>, but found <{}>.", name_of(root)?);
    }
    attributes(root, [])?;
    let mut seen = Vec::new();
    for element in elements(root)? {
        let name = name_of(&element)?;
        if seen.contains(&name) {
            bail!("SEPM0019", "The parameter '{name}' is given twice.");
        }
        seen.push(name);
        match (&*name.uri(), &*name.local()) {
            (ns::OUTPUT, "use-character-maps") => params.character_map = character_map(&element)?,
            (ns::OUTPUT, local) => {
                let ([value], namespaces) = (attributes(&element, ["value"])?, element.namespaces()?);
                let uri = |prefix: &str| {
                    namespaces.iter().find(|(known, _)| &**known == prefix).map(|(_, uri)| Symbol::to_string(uri))
                };
                let recode = |error: Error| if error.code() == "SEPM0016" { error.recode("SEPM0017") } else { error };
                params.set_in_scope(local, &value, &uri).map_err(recode)?;
            }
            ("", _) => bail!("SEPM0017", "The parameter <{name}> must be in the namespace {}.", ns::OUTPUT),
            _ => {}
        }
    }
    Ok(())
}

fn character_map(parent: &Node) -> Result<Vec<(char, String)>> {
    attributes(parent, [])?;
    let mut map: Vec<(char, String)> = Vec::new();
    for element in elements(parent)? {
        if !name_of(&element)?.is(ns::OUTPUT, "character-map") {
            bail!("SEPM0017", "Expected <output:character-map>, but found <{}>.", name_of(&element)?);
        }
        let [character, replacement] = attributes(&element, ["character", "map-string"])?;
        let character = character.parse().map_err(|_| error!("SEPM0017", "'{character:.40}' is not one character."))?;
        if map.iter().any(|(mapped, _)| *mapped == character) {
            bail!("SEPM0018", "The character '{character}' is mapped twice.");
        }
        map.push((character, replacement.to_string()));
    }
    Ok(map)
}
