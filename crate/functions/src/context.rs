//! Functions that describe the static context and the environment.

use runtime::library::{Builtin, builtin};
use xdm::{Atomic, AtomicType};

use crate::uris::any_uri;

pub const FUNCTIONS: &[Builtin] = &[
    builtin("fn:static-base-uri() as xs:anyURI?", "The base URI of the module.", |call| {
        any_uri(call.scope.base_uri.clone())
    }),
    builtin("fn:default-collation() as xs:string", "The URI of the default collation.", |call| {
        Ok(call.scope.collation_uri.clone().into())
    }),
    builtin("fn:default-language() as xs:language", "The language of formatted numbers and dates: `en`.", |_| {
        Ok(Atomic::derived(AtomicType::Language, "en").into())
    }),
    builtin("fn:environment-variable($name as xs:string) as xs:string?", "A variable that the host offers.", |call| {
        let mut variables = call.environment().variables().into_iter();
        Ok(variables.find(|(name, _)| name == call.text(0)).map(|(_, value)| value).into())
    }),
    builtin("fn:available-environment-variables() as xs:string*", "The names of the host's variables.", |call| {
        Ok(call.environment().variables().into_iter().map(|(name, _)| name).collect())
    }),
];
