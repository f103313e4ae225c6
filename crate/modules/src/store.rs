//! BaseX's Store Module: values by key. Each is a setting of the store, so it changes in the commit of its query.
//!
//! In BaseX 12 a function can address a store by its name. In 10 and 11 there is one store, and a name is that of a copy
//! which `store:write` makes and `store:read` loads. How a name was first used tells which is meant.

use database::path::is_database_name;
use engine::access::allowed;
use engine::{Env, parcel};
use query::library::{Builtin, Call, builtin};
use query::{Environment, Permission, Sequence};
use xdm::{Result, bail};

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "store:get($key as xs:string, $name as xs:string? := ?) as item()*",
        "The value of a key, in the default store or a named one.",
        |call| Ok(Shelf::of(call, 1)?.get(call.text(0))?.unwrap_or_default()),
    )
    .impure(),
    builtin(
        "store:put($key as xs:string, $value as item()*, $name as xs:string? := ?) as empty-sequence()",
        "Keeps a copy of any value but a function. An empty one removes the key.",
        |call| Shelf::of(call, 2)?.put(call, &call.sequence(1)),
    )
    .writing(),
    builtin(
        "store:get-or-put($key as xs:string, $put as function() as item()*, $name as xs:string? := ?) as item()*",
        "The value of a key. If there is none, it keeps and gives what the function gives.",
        |call| {
            let shelf = Shelf::of(call, 2)?;
            if let Some(value) = shelf.get(call.text(0))? {
                return Ok(value);
            }
            shelf.env.writer()?;
            let value = call.function(1)?.call(call.run(), Vec::new())?;
            shelf.put(call, &value).map(|_| value)
        },
    )
    .impure(),
    builtin(
        "store:remove($key as xs:string, $name as xs:string? := ?) as empty-sequence()",
        "Removes a key.",
        |call| Shelf::of(call, 1)?.put(call, &Sequence::Empty),
    )
    .writing(),
    builtin("store:keys($name as xs:string? := ?) as xs:string*", "The keys, in the order of their bytes.", |call| {
        Ok(Shelf::of(call, 0)?.keys(ENTRY)?.into_iter().collect())
    })
    .impure(),
    builtin("store:list() as xs:string*", "The names of the stores, apart from the default one.", |call| {
        Ok(named(Shelf::of(call, 0)?.env)?.into_iter().collect())
    })
    .impure(),
    builtin(
        "store:clear() as empty-sequence()",
        "Empties the default store, and deletes the named ones that are no copies of it.",
        |call| {
            let default = Shelf::of(call, 0)?;
            for name in named(default.env)? {
                let shelf = Shelf { name: &name, ..default };
                if shelf.kind()? != Some(Kind::Copy) {
                    shelf.delete()?;
                }
            }
            done(default.empty())
        },
    )
    .writing(),
    builtin("store:delete($name as xs:string? := ?) as empty-sequence()", "Deletes a store.", |call| {
        done(Shelf::of(call, 0)?.delete())
    })
    .writing(),
    builtin(
        "store:write($name as xs:string? := ?) as empty-sequence()",
        "Marks the state to which `store:read` returns. Under a name that `store:put` was never given, it keeps a copy \
         of the default store. A value is durable without this.",
        |call| {
            let shelf = Shelf::of(call, 0)?;
            if shelf.name.is_empty() || matches!(shelf.kind()?, Some(Kind::Own | Kind::Marked)) {
                return done(shelf.forget(UNDO).and_then(|()| shelf.set_kind(Some(Kind::Marked))));
            }
            done(shelf.copy_from(Shelf { name: "", ..shelf }).and_then(|()| shelf.set_kind(Some(Kind::Copy))))
        },
    )
    .writing(),
    builtin(
        "store:read($name as xs:string? := ?) as empty-sequence()",
        "Undoes the changes since `store:write`, if that was called. A copy takes the place of the default store.",
        |call| {
            let shelf = Shelf::of(call, 0)?;
            done(if shelf.kind()? == Some(Kind::Copy) {
                Shelf { name: "", ..shelf }.copy_from(shelf)
            } else {
                shelf.undo()
            })
        },
    )
    .writing(),
    builtin(
        "store:close($name as xs:string? := ?) as empty-sequence()",
        "Has nothing to do: no store is held in memory.",
        |call| done(Shelf::of(call, 0).map(drop)),
    )
    .impure(),
];

/// These two are followed by the name of a store, a slash and a key. An entry holds a value. One to undo holds the value
/// at the mark, or nothing if there was none.
const ENTRY: &str = "kv:";
const UNDO: &str = "kv-undo:";
/// And then the name of a store. It holds the store's [`Kind`].
const KIND: &str = "kv-kind:";
/// The catalog's keys are bounded.
const MAX_KEY_BYTES: usize = 1800;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Copy = 0,
    Own = 1,
    /// Its changes since `store:write` are noted.
    Marked = 2,
}

/// One of the module's stores. That word is taken here.
#[derive(Clone, Copy)]
struct Shelf<'a> {
    env: &'a Env,
    name: &'a str,
}

fn done(outcome: Result<()>) -> Result<Sequence> {
    outcome.map(|()| Sequence::Empty)
}

fn named(env: &Env) -> Result<Vec<String>> {
    Ok(env.settings_after(KIND)?.into_iter().filter(|name| !name.is_empty()).collect())
}

impl<'a> Shelf<'a> {
    fn of(call: &Call<'a>, index: usize) -> Result<Shelf<'a>> {
        let name = call.text(index);
        if !name.is_empty() && !is_database_name(name) {
            bail!("store:name", "'{name:.40}' cannot name a store, as it could not name a database.");
        }
        Ok(Shelf { env: allowed(call, Permission::Create, None)?, name })
    }

    fn read(self, layer: &str, key: &str) -> Result<Option<Vec<u8>>> {
        self.env.setting(&format!("{layer}{}/{key}", self.name))
    }

    fn write(self, layer: &str, key: &str, bytes: Option<&[u8]>) -> Result<()> {
        self.env.heartbeat()?;
        self.env.writer()?.put_setting(&format!("{layer}{}/{key}", self.name), bytes)
    }

    fn keys(self, layer: &str) -> Result<Vec<String>> {
        self.env.settings_after(&format!("{layer}{}/", self.name))
    }

    fn kind(self) -> Result<Option<Kind>> {
        let stored = self.env.setting(&format!("{KIND}{}", self.name))?;
        Ok([Kind::Copy, Kind::Own, Kind::Marked].into_iter().find(|kind| stored.as_deref() == Some(&[*kind as u8])))
    }

    fn set_kind(self, kind: Option<Kind>) -> Result<()> {
        let byte = kind.map(|kind| [kind as u8]);
        self.env.writer()?.put_setting(&format!("{KIND}{}", self.name), byte.as_ref().map(|byte| &byte[..]))
    }

    fn get(self, key: &str) -> Result<Option<Sequence>> {
        self.read(ENTRY, key)?.map(|bytes| parcel::unpack_kept(&bytes)).transpose()
    }

    /// The key is the first argument.
    fn put(self, call: &Call<'_>, value: &Sequence) -> Result<Sequence> {
        let key = call.text(0);
        if key.len() > MAX_KEY_BYTES {
            bail!("input:limit", "A key may have at most {MAX_KEY_BYTES} bytes.");
        }
        let bytes = (!value.is_empty()).then(|| parcel::pack_to_keep(value, &|| call.run().step())).transpose()?;
        if bytes.is_some() && !self.name.is_empty() && matches!(self.kind()?, None | Some(Kind::Copy)) {
            self.set_kind(Some(Kind::Own))?;
        }
        done(self.change(key, bytes.as_deref()))
    }

    fn change(self, key: &str, bytes: Option<&[u8]>) -> Result<()> {
        if self.kind()? == Some(Kind::Marked) && self.read(UNDO, key)?.is_none() {
            self.write(UNDO, key, Some(&self.read(ENTRY, key)?.unwrap_or_default()))?;
        }
        self.write(ENTRY, key, bytes)
    }

    fn empty(self) -> Result<()> {
        self.keys(ENTRY)?.iter().try_for_each(|key| self.change(key, None))
    }

    fn forget(self, layer: &str) -> Result<()> {
        self.keys(layer)?.iter().try_for_each(|key| self.write(layer, key, None))
    }

    fn delete(self) -> Result<()> {
        self.forget(ENTRY).and_then(|()| self.forget(UNDO)).and_then(|()| self.set_kind(None))
    }

    fn copy_from(self, source: Shelf<'_>) -> Result<()> {
        self.empty()?;
        source.keys(ENTRY)?.iter().try_for_each(|key| self.change(key, source.read(ENTRY, key)?.as_deref()))
    }

    fn undo(self) -> Result<()> {
        for key in self.keys(UNDO)? {
            self.write(ENTRY, &key, self.read(UNDO, &key)?.filter(|bytes| !bytes.is_empty()).as_deref())?;
        }
        self.forget(UNDO)
    }
}
