//! The functions that BaseX 10 to 12 add beside `xquery:fork-join`. Only that one uses further workers.

use query::functions::xquery::Options;
use query::library::{Builtin, Call, builtin};
use query::value::{Function, Map};
use query::{Item, Sequence};
use xdm::{Error, Result};

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "xquery:fork-join($functions as function(*)*, $options as map(*)?) as item()*",
        "With the options `results` and `errors`, which drop those if false, and `report`, which gives a map with \
         `value` or `error` for each function. `parallel` has no effect.",
        |call| {
            let (policy, functions) = (Policy::of(call, 1)?, functions(call));
            let may_fork = policy.errors && !policy.report && !call.run().is_restricted();
            if may_fork && let Some(joined) = call.environment().fork_join(call.run(), &functions)? {
                return policy.apply(Ok(joined));
            }
            policy.join(&mut functions.iter().map(|function| function.call(call.run(), Vec::new())))
        },
    )
    .impure(),
    builtin(
        "xquery:for-each($input as item()*, $action as function(item()) as item()*, $options as map(*)? := ?) as item()*",
        "`fn:for-each` with the options of `xquery:fork-join`, on one worker.",
        |call| {
            let (action, input) = (call.function(1)?, call.sequence(0));
            Policy::of(call, 2)?.join(&mut input.iter().map(|item| action.call(call.run(), vec![item.into()])))
        },
    )
    .impure(),
    builtin(
        "xquery:fork-any($functions as function(*)*, $options as map(*)? := ?) as item()*",
        "The result of the first function that does not fail. They are called in turn.",
        |call| {
            let mut outcome = Policy::of(call, 1).map(|_| Ok(Sequence::Empty))?;
            for function in functions(call) {
                outcome = function.call(call.run(), Vec::new());
                if !outcome.as_ref().is_err_and(Error::is_catchable) {
                    break;
                }
            }
            outcome
        },
    )
    .impure(),
    builtin(
        "xquery:reduce($input as item()*, $init as item()*, $action as function(*), $combine as function(*), \
         $options as map(*)? := ?) as item()*",
        "`fn:fold-left`. The input is not split, so there is nothing to combine.",
        |call| {
            let action = Policy::of(call, 4).and_then(|_| call.function(2))?;
            call.sequence(0).iter().try_fold(call.sequence(1), |all, item| action.call(call.run(), vec![all, item.into()]))
        },
    )
    .impure(),
];

fn functions(call: &Call<'_>) -> Vec<Function> {
    call.sequence(0).iter().filter_map(|item| item.to_function()).collect()
}

/// What becomes of the outcome of each function.
struct Policy {
    results: bool,
    errors: bool,
    report: bool,
}

fn entry(key: &str, value: Sequence) -> Sequence {
    Item::Map(Map::default().put(key.into(), value)).into()
}

impl Policy {
    fn of(call: &Call<'_>, index: usize) -> Result<Policy> {
        let options = Options::new(call.optional_map(index), &["errors", "parallel", "report", "results"])?;
        let flag = |name, usual| options.flag(name).map(|given| given.unwrap_or(usual));
        Ok(Policy { results: flag("results", true)?, errors: flag("errors", true)?, report: flag("report", false)? })
    }

    fn apply(&self, outcome: Result<Sequence>) -> Result<Sequence> {
        match outcome {
            Ok(value) if self.report => Ok(entry("value", value)),
            Err(error) if self.report && error.is_catchable() => {
                Ok(entry("error", engine::errors::error_map(&error).into()))
            }
            Ok(_) if !self.results => Ok(Sequence::Empty),
            Err(error) if !self.errors && error.is_catchable() => Ok(Sequence::Empty),
            outcome => outcome,
        }
    }

    fn join(&self, outcomes: &mut dyn Iterator<Item = Result<Sequence>>) -> Result<Sequence> {
        let mut all = Sequence::Empty;
        for outcome in outcomes {
            all = all.concat(self.apply(outcome)?)?;
        }
        Ok(all)
    }
}
