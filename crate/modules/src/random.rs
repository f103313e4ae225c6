//! The `random` module.

use std::cell::RefCell;

use fastrand::Rng;
use query::library::{Builtin, Call, builtin};
use query::value::{Item, Sequence};
use xdm::{Result, bail};

pub const FUNCTIONS: &[Builtin] = &[
    builtin("random:double() as xs:double", "A number from 0 up to, but without, 1.", |call| {
        Ok(draw(call, Rng::f64)?.into())
    })
    .impure(),
    builtin(
        "random:integer($limit as xs:integer := ?) as xs:integer",
        "An integer from 0 to below the limit, or any of 32 bits.",
        |call| {
            let range = limit(call, 0)?.map_or(i32::MIN..i32::MAX, |limit| 0..limit);
            Ok(i64::from(draw(call, |random| random.i32(range))?).into())
        },
    )
    .impure(),
    builtin(
        "random:gaussian($count as xs:integer) as xs:double*",
        "Numbers with the standard normal distribution.",
        |call| {
            let mut random = draw(call, Rng::fork)?;
            repeat(call, 0, &mut || {
                ((-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos()).into()
            })
        },
    )
    .impure(),
    builtin(
        "random:uuid() as xs:string",
        "A random UUID (version 4), from a cryptographic generator. Unlike the numbers of this module, it can be a secret.",
        uuid,
    )
    .impure(),
    builtin(
        "random:seeded-double($seed as xs:integer, $count as xs:integer) as xs:double*",
        "Numbers from 0 to 1 that a seed repeats, the same as in BaseX.",
        |call| {
            let mut random = Seeded::new(call);
            repeat(call, 1, &mut || random.double().into())
        },
    ),
    builtin(
        "random:seeded-integer($seed as xs:integer, $count as xs:integer, $limit as xs:integer := ?) as xs:integer*",
        "Integers that a seed repeats, the same as in BaseX.",
        |call| {
            let (mut random, limit) = (Seeded::new(call), limit(call, 2)?);
            repeat(call, 1, &mut || {
                i64::from(if let Some(limit) = limit { random.below(limit) } else { random.bits(32) }).into()
            })
        },
    ),
    builtin(
        "random:seeded-permutation($seed as xs:integer, $input as item()*) as item()*",
        "The items in an order that a seed repeats, the same as in BaseX.",
        |call| {
            let (mut random, mut items) = (Seeded::new(call), call.sequence(1).into_vec()?);
            for last in 0..items.len() {
                items.swap(last, random.below(last as i32 + 1) as usize);
            }
            Ok(items.into())
        },
    ),
];

/// Seeded once by the host, so that a query which runs again draws the same numbers. It is quick, and predictable from
/// its output, which gives away that one seed and no other.
#[derive(Default)]
struct Generator(RefCell<Option<Rng>>);

fn draw<T>(call: &Call<'_>, work: impl FnOnce(&mut Rng) -> T) -> Result<T> {
    let state = call.run().state::<Generator>();
    let mut random = state.0.take().map_or_else(|| call.environment().random_seed().map(Rng::with_seed), Ok)?;
    let result = work(&mut random);
    state.0.replace(Some(random));
    Ok(result)
}

fn uuid(call: &Call<'_>) -> Result<Sequence> {
    let (high, low) = (call.environment().random_seed()?, call.environment().random_seed()?);
    let hex = format!("{:016x}{:016x}", high & !0xF000 | 0x4000, low >> 2 | 1 << 63);
    Ok([&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-").into())
}

fn limit(call: &Call<'_>, index: usize) -> Result<Option<i32>> {
    call.integer(index)
        .map(|limit| match i32::try_from(limit) {
            Ok(limit @ 1..) => Ok(limit),
            _ => bail!("random:bounds", "The limit must lie between 1 and {}, not {limit}.", i32::MAX),
        })
        .transpose()
}

fn repeat(call: &Call<'_>, count: usize, next: &mut dyn FnMut() -> Item) -> Result<Sequence> {
    match call.integer(count).unwrap_or(0) {
        count @ ..0 => bail!("random:negative", "The number of values cannot be {count}."),
        count => Sequence::gather(|visit| (0..count).try_for_each(|_| visit(call.run().step().map(|()| next())?))),
    }
}

/// The linear congruential generator that `java.util.Random` specifies.
struct Seeded(u64);

impl Seeded {
    const MULTIPLIER: u64 = 0x5_DEEC_E66D;

    fn new(call: &Call<'_>) -> Seeded {
        Seeded(call.integer(0).unwrap_or(0) as u64 ^ Seeded::MULTIPLIER)
    }

    fn bits(&mut self, count: u32) -> i32 {
        self.0 = self.0.wrapping_mul(Seeded::MULTIPLIER).wrapping_add(11) % (1 << 48);
        (self.0 >> (48 - count)) as i32
    }

    fn double(&mut self) -> f64 {
        (f64::from(self.bits(26)) * f64::from(1 << 27) + f64::from(self.bits(27))) / (1_u64 << 53) as f64
    }

    fn below(&mut self, limit: i32) -> i32 {
        loop {
            let drawn = self.bits(31);
            if limit.count_ones() == 1 {
                return ((i64::from(limit) * i64::from(drawn)) >> 31) as i32;
            }
            // The last, incomplete stretch of the range would favour small numbers.
            if (drawn - drawn % limit).checked_add(limit - 1).is_some() {
                return drawn % limit;
            }
        }
    }
}
