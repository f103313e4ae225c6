//! Functions that no expression can name. The compiler writes calls of them for what XPath alone cannot say.

use std::rc::Rc;

use runtime::library::{Builtin, Call, Declared, builtin};
use runtime::types::SequenceType;
use runtime::{Item, Sequence};
use xdm::{Atomic, CompareOp, Comparer, QName, Result, bail, error};

use crate::run::Transformation;

/// In the order of [`FUNCTIONS`].
#[derive(Clone, Copy)]
pub enum Hidden {
    Global,
    Call,
    Function,
    Focus,
    MergeGroup,
    String,
    OptionalString,
    Number,
    Numeric,
    Operand,
    Compare,
    Unknown,
    Evaluate,
}

pub const OPERATORS: [CompareOp; 6] =
    [CompareOp::Eq, CompareOp::Ne, CompareOp::Lt, CompareOp::Le, CompareOp::Gt, CompareOp::Ge];

const FUNCTIONS: &[Builtin] = &[
    builtin("xslt:global($id as item()*) as item()*", "The value of a global variable.", |call| {
        Transformation::of(call)?.0.global(call.run(), number(call, 0))
    }),
    builtin("xslt:call($id as item()*, ...) as item()*", "Calls a stylesheet function.", |call| {
        // The number of the call's site, and in the lower half that of the function.
        let ((transformation, _), numbers) = (Transformation::of(call)?, call.integer(0).unwrap_or_default());
        let (id, stylesheet) = (numbers as u32 as usize, &transformation.stylesheet);
        let sites = stylesheet.totals.call_sites.borrow();
        let at = sites.get((numbers >> 32) as u32 as usize).unwrap_or(&stylesheet.bodies[id].at);
        transformation.call_function(call.run(), id, call.arguments()[1..].to_vec(), at)
    })
    .impure(),
    builtin("xslt:function($id as item()*) as function(*)", "A stylesheet function as an item.", |call| {
        Ok(Transformation::of(call)?.0.function_item(number(call, 0))?.into())
    })
    .impure(),
    builtin("xslt:focus() as item()", "The context item, for `current()`.", |call| {
        call.context.item.cloned().map(Sequence::from).ok_or_else(|| error!("XTDE1360", "There is no current item."))
    })
    .focus(),
    builtin(
        "xslt:merge-group($group as array(*), $source as xs:string := ?) as item()*",
        "A part of a merge group.",
        |call| match (call.atomic(1), call.array(0)?.get(usize::from(call.has(1)))) {
            (Some(name), Some(Sequence::One(Item::Map(named)))) => {
                named.get(name).cloned().ok_or_else(|| error!("XTDE3490", "No merge source is named {name:?}."))
            }
            (_, all) => Ok(all.cloned().unwrap_or_default()),
        },
    ),
    builtin("xslt:string($value as item()*) as xs:string", "The string of the first item.", |call| {
        Ok(first(call).map(|item| item.string_value()).transpose()?.unwrap_or_default().into())
    }),
    builtin("xslt:optional-string($value as item()*) as xs:string?", "The same, if there is an item.", |call| {
        Ok(first(call).map(|item| item.string_value()).transpose()?.into())
    }),
    builtin("xslt:number($value as item()*) as xs:double", "The number of the first item.", |call| {
        Ok(first_atomic(call)?.map_or(f64::NAN, |value| value.number()).into())
    }),
    builtin("xslt:numeric($value as item()*) as xs:numeric", "The same, but a number keeps its type.", |call| {
        let numeric = |value: Atomic| if value.is_numeric() { value } else { Atomic::Double(value.number()) };
        Ok(first_atomic(call)?.map_or(Atomic::Double(f64::NAN), numeric).into())
    }),
    builtin("xslt:operand($value as item()*) as xs:anyAtomicType", "The same, but dates and durations stay.", |call| {
        Ok(match first_atomic(call)? {
            Some(value @ (Atomic::DateTime(_) | Atomic::Duration(_))) => value.into(),
            value => value.map_or(f64::NAN, |value| value.number()).into(),
        })
    }),
    builtin(
        "xslt:compare($a as item()*, $b as item()*, $op as item()*) as xs:boolean",
        "A comparison in XPath 1.0.",
        |call| {
            let [a, b, _] = call.arguments() else { return Ok(false.into()) };
            let (op, collation) = (OPERATORS[number(call, 2)], call.scope.collation.as_deref());
            call.run().with_comparer(collation, |comparer| compare(call, op, a, b, comparer)).map(Sequence::from)
        },
    ),
    builtin("xslt:unknown($argument as item()* := ?, ...) as item()*", "An extension that is not there.", |_| {
        bail!("XTDE1425", "An extension function is called that is not available. Ask function-available() first.")
    })
    .impure(),
    builtin(
        "xslt:evaluate($text as xs:string?, $variable as item()* := ?, ...) as item()*",
        "`dyn:evaluate`, with the name and the value of each local variable.",
        super::exslt::dynamic::evaluate,
    )
    .focus()
    .impure(),
];

thread_local! {
    static DECLARED: Vec<Rc<Declared>> = FUNCTIONS.iter().map(|builtin| Rc::new(Declared::parse(builtin))).collect();
}

pub fn get(function: Hidden) -> Rc<Declared> {
    DECLARED.with(|all| all[function as usize].clone())
}

/// With a result that is known to have a type.
pub fn typed(function: Hidden, result: &SequenceType) -> Rc<Declared> {
    if result.is_any() {
        return get(function);
    }
    Rc::new(Declared { result: result.clone(), ..Declared::parse(&FUNCTIONS[function as usize]) })
}

pub fn unknown(name: QName) -> Rc<Declared> {
    Rc::new(Declared {
        name: QName::new(&name.uri(), "", &name.local()),
        ..Declared::parse(&FUNCTIONS[Hidden::Unknown as usize])
    })
}

/// A function item keeps the focus, but not the current item, group or captures.
pub fn as_item(declared: &Rc<Declared>) -> Rc<Declared> {
    const WITHOUT_CONTEXT: &[Builtin] = &[
        builtin("fn:current-group() as item()*", "", |_| bail!("XTDE1061", "A dynamic call has no current group.")),
        builtin("fn:current-grouping-key() as xs:anyAtomicType*", "", |_| {
            bail!("XTDE1071", "A dynamic call has no grouping key.")
        }),
        builtin("fn:regex-group($group as xs:integer) as xs:string", "", |_| Ok("".into())),
        builtin("fn:current-output-uri() as xs:anyURI?", "", |_| Ok(Sequence::Empty)),
    ];
    let found = WITHOUT_CONTEXT.iter().find(|builtin| declared.is(builtin.lexical_name()));
    found.map_or_else(|| declared.clone(), |builtin| Rc::new(Declared::parse(builtin)))
}

fn number(call: &Call<'_>, index: usize) -> usize {
    call.integer(index).unwrap_or_default() as usize
}

#[inline]
fn first(call: &Call<'_>) -> Option<Item> {
    call.arguments().first()?.first()
}

#[inline]
fn first_atomic(call: &Call<'_>) -> Result<Option<Atomic>> {
    match first(call) {
        Some(Item::Array(_)) => Ok(call.sequence(0).atomics()?.into_iter().next()),
        item => item.map_or(Ok(None), Item::into_atomic),
    }
}

fn compare_pair(op: CompareOp, a: &Atomic, b: &Atomic, comparer: &Comparer<'_>) -> Result<bool> {
    let is_string = |value: &Atomic| matches!(value.base(), Atomic::String(_));
    let is_old = |value: &Atomic| value.as_str().is_some() || matches!(value, Atomic::Boolean(_));
    match (a.as_str(), b.as_str()) {
        _ if a.is_numeric() || b.is_numeric() || !op.is_equality() && is_old(a) && is_old(b) => {
            Ok(op.holds(a.number().partial_cmp(&b.number())))
        }
        (Some(a), Some(b)) if comparer.collation.is_none() => Ok((a == b) == (op == CompareOp::Eq)),
        _ if is_string(a) || is_string(b) => Ok(op.holds(Some(comparer.strings(&a.text(), &b.text())))),
        _ => comparer.general(op, a, b, None),
    }
}

fn compare(call: &Call<'_>, op: CompareOp, a: &Sequence, b: &Sequence, comparer: &Comparer<'_>) -> Result<bool> {
    let is_boolean = |value: &Sequence| matches!(value, Sequence::One(Item::Atomic(Atomic::Boolean(_))));
    match (a, b) {
        _ if is_boolean(a) || is_boolean(b) => Ok(op.holds(Some(a.is_true()?.cmp(&b.is_true()?)))),
        (Sequence::Empty, _) | (_, Sequence::Empty) => Ok(false),
        (Sequence::One(Item::Atomic(a)), Sequence::One(Item::Atomic(b))) => compare_pair(op, a, b, comparer),
        (Sequence::One(Item::Node(a)), Sequence::One(Item::Atomic(b))) => {
            compare_pair(op, &runtime::value::typed_value(a)?, b, comparer)
        }
        _ => {
            let others = b.atomics()?;
            for a in a.atomics()? {
                call.run().steps(others.len().min(1024) as u32)?;
                for b in &others {
                    if compare_pair(op, &a, b, comparer)? {
                        return Ok(true);
                    }
                }
            }
            Ok(false)
        }
    }
}
