//! BaseX's Cache Module: values by key, which the host keeps in memory for all tabs. It has the functions of BaseX 12, and
//! those of 9.7 that write a cache and read it back.

use engine::access::allowed;
use engine::{Env, Value, parcel};
use protocol::Service;
use query::library::{Builtin, Call, builtin};
use query::value::Map;
use query::{Item, Permission, Sequence};
use xdm::{Atomic, Result, SharedSort, bail};

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "cache:get($key as xs:string, $name as xs:string? := ?) as item()*",
        "The value of a key, in the default cache or a named one.",
        |call| Ok(get(call, call.text(1))?.unwrap_or_default()),
    )
    .impure(),
    builtin(
        "cache:put($key as xs:string, $value as item()*, $name as xs:string? := ?) as empty-sequence()",
        "Keeps a copy of any value but a function, at once and outside any commit.",
        |call| put(call, &call.sequence(1)),
    )
    .impure(),
    builtin(
        "cache:get-or-put($key as xs:string, $put as function() as item()*, $name as xs:string? := ?) as item()*",
        "The value of a key. If there is none, it keeps and gives what the function gives.",
        |call| {
            if let Some(value) = get(call, call.text(2))? {
                return Ok(value);
            }
            let value = call.function(1)?.call(call.run(), Vec::new())?;
            put(call, &value).map(|_| value)
        },
    )
    .impure(),
    builtin("cache:remove($key as xs:string) as empty-sequence()", "Removes a key of the default cache.", |call| {
        change(call, Some(""), Some(call.text(0)), Value::Null)
    })
    .impure(),
    builtin("cache:keys() as xs:string*", "The keys of the default cache.", |call| {
        Ok(strings(&ask(call, "keys", "", "")?).into_iter().collect())
    })
    .impure(),
    builtin("cache:size($name as xs:string? := ?) as xs:integer", "The number of keys.", |call| {
        Ok((ask(call, "keys", call.text(0), "")?.members().len() as i64).into())
    })
    .impure(),
    builtin("cache:list() as xs:string*", "The names of the caches, in memory or written.", |call| {
        let mut names = [strings(&ask(call, "names", "", "")?), env(call)?.settings_after(WRITTEN)?].concat();
        names.shared_sort();
        names.dedup();
        Ok(names.into_iter().filter(|name| !name.is_empty()).collect())
    })
    .impure(),
    builtin("cache:clear() as empty-sequence()", "Empties all caches in memory.", |call| {
        change(call, None, None, Value::Null)
    })
    .impure(),
    builtin(
        "cache:delete($name as xs:string? := ?) as empty-sequence()",
        "Deletes a cache, and what was written under its name.",
        |call| {
            let (env, setting) = (env(call)?, format!("{WRITTEN}{}", call.text(0)));
            if env.setting(&setting)?.is_some() {
                env.writer()?.put_setting(&setting, None)?;
            }
            change(call, Some(call.text(0)), None, Value::Null)
        },
    )
    .impure(),
    builtin(
        "cache:write($name as xs:string := ?) as empty-sequence()",
        "Stores a copy of the default cache, in the commit of the query.",
        write,
    )
    .writing(),
    builtin(
        "cache:read($name as xs:string := ?) as empty-sequence()",
        "Puts what `cache:write` has stored in the place of the default cache.",
        read,
    )
    .impure(),
];

/// And then a name: the setting that holds a map from keys to packed values.
const WRITTEN: &str = "cache:";
/// Of a key and its value. The host keeps four times this in all.
const MAX_BYTES: usize = 16 << 20;

fn env<'a>(call: &Call<'a>) -> Result<&'a Env> {
    allowed(call, Permission::Create, None)
}

fn ask(call: &Call<'_>, question: &str, name: &str, key: &str) -> Result<Value> {
    env(call)?.link().call(Service::ReadCache, Value::from_iter([question, name, key]))
}

fn strings(list: &Value) -> Vec<String> {
    list.members().iter().filter_map(Value::as_str).map(ToString::to_string).collect()
}

/// Without a value it removes the key, without a key the cache, and without a name all caches.
fn change(call: &Call<'_>, name: Option<&str>, key: Option<&str>, value: Value) -> Result<Sequence> {
    let told = env(call)?.link().tell(Service::ChangeCache, Value::List(vec![name.into(), key.into(), value]));
    told.map(|()| Sequence::Empty)
}

fn get(call: &Call<'_>, name: &str) -> Result<Option<Sequence>> {
    ask(call, "value", name, call.text(0))?.as_bytes().map(|bytes| parcel::unpack_kept(bytes)).transpose()
}

/// The key is the first argument, and the name the third.
fn put(call: &Call<'_>, value: &Sequence) -> Result<Sequence> {
    let (key, name, bytes) = (call.text(0), call.text(2), parcel::pack_to_keep(value, &|| call.run().step())?);
    if name.len() + key.len() + bytes.len() > MAX_BYTES {
        bail!("input:limit", "An entry of a cache may take at most {MAX_BYTES} bytes.");
    }
    change(call, Some(name), Some(key), bytes.into())
}

fn setting(call: &Call<'_>) -> Result<String> {
    if call.has(0) && !database::path::is_database_name(call.text(0)) {
        bail!("cache:name", "'{:.40}' cannot name a cache, as it could not name a database.", call.text(0));
    }
    Ok(format!("{WRITTEN}{}", call.text(0)))
}

fn write(call: &Call<'_>) -> Result<Sequence> {
    let (setting, writer) = (setting(call)?, env(call)?.writer()?);
    let entry = |pair: &Value| match pair.members() {
        [Value::String(key), Value::Bytes(bytes)] => {
            Some((Atomic::from(key.clone()), Sequence::from(Atomic::Base64Binary(bytes.clone()))))
        }
        _ => None,
    };
    let entries: Map = ask(call, "entries", "", "")?.members().iter().filter_map(entry).collect();
    let bytes = parcel::pack_to_keep(&entries.into(), &|| call.run().step())?;
    writer.put_setting(&setting, Some(&bytes)).map(|()| Sequence::Empty)
}

fn read(call: &Call<'_>) -> Result<Sequence> {
    let written = env(call)?.setting(&setting(call)?)?;
    if written.is_none() && call.has(0) {
        bail!("cache:not-found", "No cache '{}' has been written.", call.text(0));
    }
    if let Some(Item::Map(entries)) =
        written.map(|bytes| parcel::unpack_kept(&bytes)).transpose()?.and_then(|it| it.first())
    {
        change(call, Some(""), None, Value::Null)?;
        for (key, value) in entries.iter() {
            let bytes = value.first().and_then(|item| item.as_atomic()?.as_bytes().cloned());
            change(call, Some(""), Some(&key.text()), bytes.into())?;
        }
    }
    Ok(Sequence::Empty)
}
