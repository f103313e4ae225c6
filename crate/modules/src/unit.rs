//! BaseX's Unit Module. The command `TEST` runs the functions that use it.

use query::functions::DeepEqual;
use query::library::{Builtin, Call, builtin};
use query::{Item, Sequence};
use xdm::{Error, Result};

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "unit:assert($test as item()*, $info as item()? := ?) as empty-sequence()",
        "Fails with `unit:fail` unless the effective boolean value is true.",
        |call| if call.sequence(0).is_true()? { Ok(Sequence::Empty) } else { Err(failure(call, 1, None)) },
    )
    .impure(),
    builtin(
        "unit:assert-equals($returned as item()*, $expected as item()*, $info as item()? := ?) as empty-sequence()",
        "Fails with `unit:fail` unless the two are deep-equal.",
        assert_equals,
    )
    .impure(),
    builtin("unit:fail($info as item()? := ?) as empty-sequence()", "Fails with `unit:fail`.", |call| {
        Err(failure(call, 0, None))
    })
    .impure(),
];

/// The details of the last assertion that failed, which an error has no room for.
#[derive(Default)]
pub struct LastFailure(pub std::cell::Cell<Option<Failure>>);

pub struct Failure {
    pub info: Option<Item>,
    pub difference: Option<Difference>,
}

/// The first position at which two sequences differ.
pub struct Difference {
    pub position: u64,
    pub returned: Option<Item>,
    pub expected: Option<Item>,
}

fn failure(call: &Call<'_>, info: usize, difference: Option<Difference>) -> Error {
    let (info, shown) =
        (call.item(info).cloned(), |item: &Option<Item>| item.as_ref().map_or("()".into(), Item::sketch));
    let message = match (&info, &difference) {
        (Some(info), _) => info.string_value().map_or_else(|_| info.sketch(), |text| text.to_string()),
        (_, Some(Difference { position, returned, expected })) => {
            format!("Item {position}: {} expected, {} returned.", shown(expected), shown(returned))
        }
        _ => "Assertion failed.".to_owned(),
    };
    let error = Error::new("unit:fail", message).with_value(std::rc::Rc::new(Sequence::from(info.clone())));
    call.run().state::<LastFailure>().0.set(Some(Failure { info, difference }));
    error
}

fn assert_equals(call: &Call<'_>) -> Result<Sequence> {
    let (all_returned, all_expected) = (call.sequence(0), call.sequence(1));
    for index in 0..all_returned.len().max(all_expected.len()) {
        let (returned, expected) = (all_returned.get(index), all_expected.get(index));
        let is_equal = call.run().with_comparer(None, |comparer| {
            DeepEqual::new(call.run(), *comparer).test(returned.clone().into(), expected.clone().into())
        })?;
        if !is_equal {
            return Err(failure(call, 2, Some(Difference { position: index + 1, returned, expected })));
        }
    }
    Ok(Sequence::Empty)
}
