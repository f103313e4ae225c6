//! Pages and the head record in IndexedDB. `docs/durability.md` has the layout.
//!
//! Every transaction is issued whole and then committed at once. None waits for a callback, so a tab that freezes
//! cannot leave one open in the way of the others. Outside Chromium, the shim makes `commit` do nothing.

mod events;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use idb::{Database, DatabaseEvent, Event, Factory, KeyRange, ObjectStore, ObjectStoreParams, Request, Transaction};
use js_sys::{Array, ArrayBuffer, Function, Object, Promise, Reflect, Uint8Array};
use wasm_bindgen::prelude::*;
use web_sys::{IdbDatabase, IdbTransaction};

use self::events::on_first_of;

const VERSION: u32 = 1;
/// The key is `[number, length]`, so the keys alone tell the size of a store.
const PAGES: &str = "pages";
const META: &str = "meta";
const HEAD: &str = "head";
const BALLAST: &str = "ballast";
/// Of one piece.
const BALLAST_BYTES: usize = 1 << 20;
/// See [`claim`].
const REVISIONS_PER_FENCE: f64 = 256.0;

#[wasm_bindgen]
extern "C" {
    /// `idb` offers no way to ask for durability.
    type WithOptions;

    #[wasm_bindgen(method, catch)]
    fn transaction(this: &WithOptions, stores: &Array, mode: &str, options: &Object)
    -> Result<IdbTransaction, JsValue>;
}

/// What the browser threw. Its `name` tells the caller the cause.
struct Fault(JsValue);

impl From<JsValue> for Fault {
    fn from(thrown: JsValue) -> Fault {
        Fault(thrown)
    }
}

impl From<idb::Error> for Fault {
    fn from(error: idb::Error) -> Fault {
        use idb::Error::*;
        Fault(match error {
            AddFailed(thrown) | UpdateFailed(thrown) | IndexedDbOpenFailed(thrown) => thrown,
            other => js_sys::Error::new(&other.to_string()).into(),
        })
    }
}

type Outcome<T = JsValue> = Result<T, Fault>;

/// Reads the results of a transaction's requests, once it is complete.
type Collect = Box<dyn FnOnce() -> Outcome>;

fn settle(outcome: Outcome, resolve: &Function, reject: &Function) {
    // Calling a promise's own functions cannot throw.
    let _ = match outcome {
        Ok(value) => resolve.call1(&JsValue::NULL, &value),
        Err(Fault(thrown)) => reject.call1(&JsValue::NULL, &thrown),
    };
}

/// A promise for what `start` passes to its argument later, or fails with at once.
fn promise(start: impl FnOnce(Rc<dyn Fn(Outcome)>) -> Outcome<()>) -> Promise {
    let mut start = Some(start);
    Promise::new(&mut |resolve, reject| {
        let finish = Rc::new(move |outcome| settle(outcome, &resolve, &reject));
        if let Some(Err(fault)) = start.take().map(|start| start(finish.clone())) {
            finish(Err(fault));
        }
    })
}

fn pages_between(first: f64, end: f64) -> Outcome<KeyRange> {
    Ok(KeyRange::bound(&Array::of1(&first.into()), &Array::of1(&end.into()), None, Some(true))?)
}

fn delete_runs(pages: &ObjectStore, runs: &[f64]) -> Outcome<()> {
    for &[first, end] in runs.as_chunks().0 {
        pages.delete(pages_between(first, end)?)?;
    }
    Ok(())
}

/// Makes the transaction fail with a `ConstraintError` if another has made this revision.
///
/// Comparing the head would need a callback. Instead each revision adds a record under its number. So that these do
/// not pile up, a finished block of them is replaced by one fence, whose key a latecomer trips over.
fn claim(meta: &ObjectStore, revision: f64) -> Outcome<()> {
    let block = (revision / REVISIONS_PER_FENCE).floor();
    let fence = |block: f64| JsValue::from(Array::of1(&block.into()));
    meta.add(&JsValue::TRUE, Some(&revision.into()))?;
    meta.add(&JsValue::TRUE, Some(&fence(block)))?;
    meta.delete(fence(block))?;
    if revision == block * REVISIONS_PER_FENCE {
        meta.put(&JsValue::TRUE, Some(&fence(block - 1.0)))?;
        meta.delete(KeyRange::upper_bound(&revision.into(), Some(true))?)?;
    }
    Ok(())
}

/// Browsers compress what they store, so ballast must look random to take up room.
fn ballast() -> ArrayBuffer {
    let states =
        std::iter::successors(Some(1u32), |state| Some(state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223)));
    let bytes: Vec<u8> = states.take(BALLAST_BYTES).map(|state| (state >> 24) as u8).collect();
    Uint8Array::from(&bytes[..]).buffer()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Read,
    Write { durable: bool },
}

#[wasm_bindgen]
#[derive(Clone)]
pub struct Connection(IdbDatabase);

#[wasm_bindgen]
impl Connection {
    /// `give_way` is called when someone waits to delete or upgrade the database. It must close the connection.
    #[wasm_bindgen(unchecked_return_type = "Promise<Connection>")]
    pub fn open(name: &str, #[wasm_bindgen(unchecked_param_type = "() => void")] give_way: Function) -> Promise {
        Connection::open_then(name, move |connection| {
            connection.0.set_onversionchange(Some(&give_way));
            connection.into()
        })
    }

    #[wasm_bindgen(unchecked_return_type = "Promise<string | undefined>")]
    pub fn head(&self) -> Promise {
        self.transact(META, Mode::Read, |meta, _| {
            let request = meta.get(JsValue::from(HEAD))?;
            Ok(Box::new(move || Ok(request.result()?)))
        })
    }

    /// Gives an `ArrayBuffer` or `undefined` for each number.
    #[wasm_bindgen(unchecked_return_type = "Promise<unknown[]>")]
    pub fn read(&self, ids: Vec<f64>) -> Promise {
        self.read_grouped(ids, |a, b| a + 1.0 == *b)
    }

    /// `remove` holds the first number and the end of each run.
    #[wasm_bindgen(unchecked_return_type = "Promise<void>")]
    pub fn write(
        &self,
        revision: f64,
        head: &str,
        ids: &[f64],
        buffers: &Array,
        remove: &[f64],
        durable: bool,
    ) -> Promise {
        self.transact(META, Mode::Write { durable }, |meta, transaction| {
            let pages = transaction.object_store(PAGES)?;
            delete_runs(&pages, remove)?;
            for (&id, buffer) in ids.iter().zip(buffers.iter()) {
                let length = buffer.unchecked_ref::<ArrayBuffer>().byte_length();
                pages.add(&buffer, Some(&Array::of2(&id.into(), &length.into())))?;
            }
            // Old WebKit commits what an ended worker has issued, and a claim without its head bars all writes.
            claim(&meta, revision)?;
            meta.put(&head.into(), Some(&HEAD.into()))?;
            Ok(Box::new(|| Ok(JsValue::UNDEFINED)))
        })
    }

    /// Only deletes, which a browser allows even when the quota is full.
    #[wasm_bindgen(unchecked_return_type = "Promise<void>")]
    pub fn discard(&self, runs: &[f64]) -> Promise {
        self.transact(PAGES, Mode::Write { durable: false }, |pages, _| {
            delete_runs(&pages, runs)?;
            Ok(Box::new(|| Ok(JsValue::UNDEFINED)))
        })
    }

    /// The bytes of the pages in these runs.
    #[wasm_bindgen(unchecked_return_type = "Promise<number>")]
    pub fn size(&self, runs: &[f64]) -> Promise {
        self.transact(PAGES, Mode::Read, |pages, _| {
            let keys_of =
                |&[first, end]: &[f64; 2]| Ok(pages.get_all_keys(Some(pages_between(first, end)?.into()), None)?);
            let requests = runs.as_chunks().0.iter().map(keys_of).collect::<Outcome<Vec<_>>>()?;
            Ok(Box::new(move || {
                let mut size = 0.0;
                for request in requests {
                    let keys: Array = request.result()?.unchecked_into();
                    size += keys.iter().filter_map(|key| key.unchecked_ref::<Array>().get(1).as_f64()).sum::<f64>();
                }
                Ok(size.into())
            }))
        })
    }

    /// The numbers of all pages.
    #[wasm_bindgen(unchecked_return_type = "Promise<number[]>")]
    pub fn list(&self) -> Promise {
        self.transact(PAGES, Mode::Read, |pages, _| {
            let request = pages.get_all_keys(None, None)?;
            Ok(Box::new(move || {
                let keys: Array = request.result()?.unchecked_into();
                Ok(keys.iter().map(|key| key.unchecked_ref::<Array>().get(0)).collect::<Array>().into())
            }))
        })
    }

    /// Adds the pieces from `present` up to `wanted`, or with a `wanted` of 0 deletes all.
    #[wasm_bindgen(unchecked_return_type = "Promise<void>")]
    pub fn set_ballast(&self, present: u32, wanted: u32) -> Promise {
        self.transact(META, Mode::Write { durable: false }, |meta, _| {
            let key = |piece: u32| JsValue::from(Array::of2(&BALLAST.into(), &piece.into()));
            for piece in present..wanted {
                meta.put(&ballast(), Some(&key(piece)))?;
            }
            if wanted == 0 {
                meta.delete(KeyRange::bound(&key(0), &key(u32::MAX), None, None)?)?;
            }
            Ok(Box::new(|| Ok(JsValue::UNDEFINED)))
        })
    }

    pub fn close(&self) {
        self.0.close();
    }
}

impl Connection {
    fn open_then(name: &str, opened: impl FnOnce(Connection) -> JsValue + 'static) -> Promise {
        promise(|finish| {
            let mut request = Factory::new()?.open(name, Some(VERSION))?;
            let (upgrade_failed, failed) = (finish.clone(), finish.clone());
            request.on_upgrade_needed(move |event| {
                let create = |name| event.database()?.create_object_store(name, ObjectStoreParams::new());
                if let Err(error) = create(PAGES).and_then(|_| create(META)) {
                    upgrade_failed(Err(error.into()));
                }
            });
            let connect = |database: Database| opened(Connection(database.into()));
            request.on_success(move |event| finish(event.database().map(connect).map_err(Fault::from)));
            request.on_error(move |event| {
                failed(Err(match event.target().and_then(|request| request.error()) {
                    Ok(thrown) => Fault(thrown.into()),
                    Err(error) => error.into(),
                }));
            });
            request.forget_callbacks();
            Ok(())
        })
    }

    /// A reading transaction covers just `store`, and a writing one both.
    fn transact(
        &self,
        store: &str,
        mode: Mode,
        issue: impl FnOnce(ObjectStore, &Transaction) -> Outcome<Collect>,
    ) -> Promise {
        promise(|finish| {
            let (database, options): (&WithOptions, _) = (self.0.unchecked_ref(), Object::new());
            let raw = match mode {
                Mode::Read => database.transaction(&Array::of1(&store.into()), "readonly", &options)?,
                Mode::Write { durable } => {
                    Reflect::set(&options, &"durability".into(), &if durable { "strict" } else { "relaxed" }.into())?;
                    database.transaction(&Array::of2(&PAGES.into(), &META.into()), "readwrite", &options)?
                }
            };
            let transaction = Transaction::from(raw.clone());
            // Left alone, the transaction would commit the requests that came before the failure.
            let collect = issue(transaction.object_store(store)?, &transaction).inspect_err(|_| drop(raw.abort()))?;
            transaction.commit()?;

            let ended = raw.clone();
            on_first_of(&raw, &["complete", "abort"], move |event| {
                finish(match (event, ended.error()) {
                    ("complete", _) => collect(),
                    (_, Some(thrown)) => Err(Fault(thrown.into())),
                    (_, None) => Err(Fault(js_sys::Error::new("The transaction was aborted.").into())),
                });
            });
            Ok(())
        })
    }

    /// Neighbours that are `joined` form a run, which one request fetches.
    fn read_grouped(&self, ids: Vec<f64>, joined: fn(&f64, &f64) -> bool) -> Promise {
        let connection = self.clone();
        self.transact(PAGES, Mode::Read, |pages, _| {
            let mut requests = Vec::new();
            for run in ids.chunk_by(joined) {
                let range = pages_between(run[0], run[0] + run.len() as f64)?;
                requests.push((run.len() as u32, pages.get_all(Some(range.into()), None)?));
            }
            Ok(Box::new(move || {
                let all = Array::new();
                for (count, request) in requests {
                    let found: Array = request.result()?.unchecked_into();
                    // The values do not tell which page of a run is missing.
                    if count > 1 && found.length() != count {
                        return Ok(connection.read_grouped(ids, |_, _| false).into());
                    }
                    (0..count).for_each(|index| _ = all.push(&found.get(index)));
                }
                Ok(all.into())
            }))
        })
    }
}
