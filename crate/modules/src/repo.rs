//! BaseX's Repository Module.

use engine::access::allowed;
use engine::element::Element;
use engine::repo::{Installed, delete, install, list};
use query::library::{Builtin, builtin};
use query::{Permission, Sequence};

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "repo:install($uri as xs:string) as empty-sequence()",
        "Installs a library module or an EXPath package from a file or a URL.",
        |call| {
            let env = allowed(call, Permission::Create, None)?;
            call.reference(0).map(|reference| install(env, env.input(reference)?)).transpose().map(|_| Sequence::Empty)
        },
    )
    .writing(),
    builtin("repo:delete($name as xs:string) as empty-sequence()", "Deletes a module or a package.", |call| {
        delete(allowed(call, Permission::Create, None)?, call.text(0)).map(|()| Sequence::Empty)
    })
    .writing(),
    builtin("repo:list() as element(package)*", "The installed modules and packages.", |call| {
        let element = |it: &Installed| {
            Element::new("package").with("name", &it.name).with("version", &it.version).with("type", it.kind).build()
        };
        list(&allowed(call, Permission::Create, None)?.files()?)?.iter().map(element).collect()
    })
    .impure(),
];
