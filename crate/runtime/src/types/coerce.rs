//! The coercion rules of XQuery 4.0, where they go beyond those of 3.1, and its casts to compound types.

use std::rc::Rc;

use xdm::{Atomic, AtomicType, Comparer, Error, Flow, Result, Symbol, bail, error};

use super::{Extended, ItemType, Occurrence, Record, Role, Rules, SequenceType, Signature, convert, mismatch};
use crate::value::{Array, Function, Item, Map, MapBuilder, Sequence, Visit};

/// For a value that 3.1 does not convert to `expected`.
pub(super) fn atomic(value: Atomic, expected: AtomicType, ty: &SequenceType, role: &Role) -> Result<Atomic> {
    use AtomicType::*;
    let actual = value.type_of();
    let coerced = match (actual.primitive(), expected) {
        _ if ty.rules == Rules::Three || !xdm::Version::HAS_FOUR => None,
        (Double | Float, Decimal | Float) | (String, AnyUri) | (HexBinary | Base64Binary, HexBinary | Base64Binary) => {
            value.cast(expected, None).ok()
        }
        // A value gets the label of a narrower type if it lies in that type's range.
        (primitive, _) if primitive == expected.primitive() => {
            value.cast(expected, None).ok().filter(|narrow| Comparer::default().deep_equal(narrow, &value))
        }
        _ => None,
    };
    coerced.ok_or_else(|| mismatch(&Item::from(value).describe(), ty, role))
}

/// For an item that is no instance of the type, or one that is cast to it.
pub(super) fn item(item: Item, ty: &SequenceType, role: &Role, visit: Visit<'_>) -> Flow {
    if const { !xdm::Version::HAS_FOUR } {
        return if ty.rules == Rules::Library { visit(item) } else { Err(mismatch(&item.describe(), ty, role).into()) };
    }
    let is_cast = matches!(role, Role::Cast);
    if let Some(node) = item.as_json_node().filter(|_| !is_cast && ty.rules != Rules::Three) {
        return node.value().each(&mut |item| super::convert_item(item, ty, role, visit));
    }
    let coerced: Item = match (&ty.item, ty.item.extended(), &item) {
        (_, None, _) if ty.rules == Rules::Three => return Err(mismatch(&item.describe(), ty, role).into()),

        (ItemType::Atomic(target), ..) => {
            let namespaces = |prefix: &str| xdm::ns::predeclared(prefix).or(prefix.is_empty().then_some(""));
            let cast = |value: Atomic| value.cast(*target, Some(&|prefix| namespaces(prefix).map(Symbol::new)));
            return item.atomize(&mut |value| visit(cast(value)?.into()));
        }
        (expected, ..)
            if is_cast
                && (item.as_atomic().is_none() || expected.alternatives().len() == 1)
                && expected.matches(&item)? =>
        {
            item
        }
        (expected, _, Item::Array(_)) if expected.atomic_type().is_some() => {
            return item.atomize(&mut |value| super::convert_item(value.into(), ty, role, visit));
        }
        (_, Some(Extended::Choice(alternatives)), _) => {
            for alternative in alternatives {
                match convert(item.clone().into(), &like(ty, alternative.clone(), Occurrence::ANY), role) {
                    Err(error) if error.is_catchable() => {}
                    fitted => return fitted?.each(visit),
                }
            }
            return Err(refusal(&item, ty, role).into());
        }
        (expected, Some(Extended::Enumeration(_)), _) => {
            let string = like(ty, ItemType::Atomic(AtomicType::String), Occurrence::ONE);
            match convert(item.clone().into(), &string, role) {
                Ok(Sequence::One(text)) if expected.matches(&text)? => text,
                Err(error) if error.code() != "XPTY0004" => return Err(error.into()),
                _ => return Err(refusal(&item, ty, role).into()),
            }
        }
        (_, Some(Extended::Record(Some(record))), Item::Map(map)) => to_record(map, record, role)?.into(),
        (expected, _, Item::Map(map)) if expected.entry_types().is_some() => to_map(map, ty, role)?.into(),
        (ItemType::Array(Some(member)), _, Item::Array(array)) => {
            let members = array.iter().map(|value| part(value, member, role, &|| "a member of the array".into()));
            members.collect::<Result<Array>>()?.into()
        }
        (ItemType::Function(Some(signature)), ..) => match item.to_function() {
            Some(function) if function.arity() < signature.params.len() => widen(function, signature, ty.rules).into(),
            _ => return Err(mismatch(&item.describe(), ty, role).into()),
        },
        _ => return Err(mismatch(&item.describe(), ty, role).into()),
    };
    visit(coerced)
}

fn like(ty: &SequenceType, item: ItemType, occurrence: Occurrence) -> SequenceType {
    SequenceType::new(item, occurrence).under(if ty.rules == Rules::Three { Rules::Four } else { ty.rules })
}

fn refusal(item: &Item, ty: &SequenceType, role: &Role) -> Error {
    let error = mismatch(&item.describe(), ty, role);
    if matches!(role, Role::Cast) { error.recode("FORG0001") } else { error }
}

/// Coerces a part of a map or an array. An error says which part it is.
fn part(value: &Sequence, ty: &SequenceType, role: &Role, name: &dyn Fn() -> String) -> Result<Sequence> {
    convert(value.clone(), ty, role).map_err(|error| match error.code().as_str() {
        "XPTY0004" if error.message().len() < 400 => error!("XPTY0004", "In {}: {}", name(), error.message()),
        _ => error,
    })
}

fn to_map(map: &Map, ty: &SequenceType, role: &Role) -> Result<Map> {
    let Some((keys, values)) = ty.item.entry_types() else { return Ok(map.clone()) };
    let (keys, mut coerced) = (like(ty, keys, Occurrence::ONE), MapBuilder::default());
    for (key, value) in map.iter() {
        let value = part(value, &values, role, &|| format!("the entry {key:?}"))?;
        for new_key in part(&key.clone().into(), &keys, role, &|| "a key".into())?.atomics()? {
            if !coerced.insert(new_key, value.clone()) {
                let code = if matches!(role, Role::Cast) { "XQDY0137" } else { "XPTY0004" };
                bail!(code, "As {keys}, the key {key:?} is the same as another.");
            }
        }
    }
    Ok(coerced.finish())
}

fn to_record(map: &Map, record: &Rc<Record>, role: &Role) -> Result<Map> {
    let (fields, mut values, mut found) = (record.fields(), Vec::new(), 0);
    for field in fields.iter() {
        let value = map.option(&field.name);
        found += usize::from(value.is_some());
        let name = || format!("the field {} of {record}", field.name);
        values.push(record.nested(|| part(value.unwrap_or(&Sequence::Empty), &field.ty, role, &name))?);
    }
    let is_field = |key: &Atomic| fields.iter().any(|field| key.as_str() == Some(&field.name));
    if found < map.len()
        && !matches!(role, Role::Cast)
        && let Some((key, _)) = map.iter().find(|(key, _)| !is_field(key))
    {
        bail!("XPTY0004", "The map has the key {key:?}, which is no field of {record}.");
    }
    Ok(record.instance(values))
}

/// A function may take fewer arguments than it is offered.
fn widen(function: Function, signature: &Rc<Signature>, rules: Rules) -> Function {
    let (arity, name, is_updating) = (function.arity(), function.name(), function.is_updating());
    let narrow = Signature { params: signature.params[..arity].to_vec(), result: signature.result.clone() };
    let function = function.coerced(&Rc::new(narrow));
    if rules == Rules::Library {
        return function;
    }
    let call = move |run: &crate::Run, mut arguments: Vec<Sequence>| {
        arguments.truncate(arity);
        function.call_updating(run, arguments)
    };
    Function::native(name, signature.clone(), call).updating_if(is_updating)
}
