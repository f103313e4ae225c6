//! `fn:random-number-generator`.

use std::rc::Rc;

use fastrand::Rng;
use runtime::library::{Builtin, Call, builtin};
use runtime::types::{Extended, ItemType, Occurrence, Record, SequenceType, Signature};
use runtime::value::{Function, Map, Sequence};
use xdm::{Atomic, AtomicType, Result};

pub const FUNCTIONS: &[Builtin] = &[builtin(
    "fn:random-number-generator($seed as xs:anyAtomicType? := ?) as map(xs:string, item())",
    "A map with a random `number`, a function `permute`, and a function `next` that gives the next such map.",
    random_number_generator,
)];

/// All calls without a seed give the same generator within a run.
#[derive(Default)]
struct DefaultSeed(std::cell::OnceCell<u64>);

struct Signatures {
    next: Rc<Signature>,
    permute: Rc<Signature>,
    /// The type of a generator in XQuery 4.0.
    record: Option<Rc<Record>>,
}

fn random_number_generator(call: &Call<'_>) -> Result<Sequence> {
    let default = call.run().state::<DefaultSeed>();
    let seed = match (call.atomic(0), default.0.get()) {
        // FNV-1a, so that a seed gives the same numbers on every platform.
        (Some(seed), _) => seed
            .text()
            .bytes()
            .fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)),
        (None, Some(seed)) => *seed,
        (None, None) => call.environment().random_seed().map(|seed| *default.0.get_or_init(|| seed))?,
    };
    let record = call.scope.version.is_four().then(|| Record::built_in("random-number-generator-record")).flatten();
    let signatures = call.cached(
        |_| true,
        || {
            let generator =
                ItemType::Map(Some(Rc::new((AtomicType::String, SequenceType::new(ItemType::Any, Occurrence::ONE)))));
            let generator = record.clone().map_or(generator, |record| Extended::Record(Some(record)).into());
            let next = Signature { params: Vec::new(), result: SequenceType::new(generator, Occurrence::ONE) };
            let permute = Signature { params: vec![SequenceType::ANY], result: SequenceType::ANY };
            Ok(Signatures { next: Rc::new(next), permute: Rc::new(permute), record })
        },
    )?;
    Ok(generator(seed, &signatures))
}

fn generator(seed: u64, signatures: &Rc<Signatures>) -> Sequence {
    let mut random = Rng::with_seed(seed);
    let (number, next_seed, shared) = (random.f64(), random.u64(..), signatures.clone());
    let next = Function::native(None, signatures.next.clone(), move |_, _| Ok(generator(next_seed, &shared)));
    let permute = Function::native(None, signatures.permute.clone(), move |_, mut arguments| {
        let (mut items, mut random) = (arguments.pop().unwrap_or_default().into_vec()?, Rng::with_seed(!seed));
        for last in 1..items.len() {
            items.swap(last, random.u32(..=last as u32) as usize);
        }
        Ok(items.into())
    });
    if let Some(record) = signatures.record.as_ref().filter(|record| !record.fields().is_empty()) {
        return record.instance(vec![number.into(), next.into(), permute.into()]).into();
    }
    let entries = [("number", number.into()), ("next", next.into()), ("permute", permute.into())];
    entries.into_iter().map(|(key, value)| (Atomic::from(key), value)).collect::<Map>().into()
}
