//! BaseX's User Module.

use engine::Env;
use engine::access::allowed;
use engine::element::Element;
use engine::users::password::{self, Password};
use engine::users::{Change, User, UserUpdate, Users, check_name, permission_named};
use query::library::{Builtin, Call, builtin};
use query::{Permission, Sequence};
use xdm::{Result, bail};

pub const FUNCTIONS: &[Builtin] = &[
    builtin("user:current() as xs:string", "The name of the user that the query acts for.", |call| {
        Ok(Env::of(call)?.user_name().into())
    }),
    builtin(
        "user:list() as xs:string*",
        "The names of all users. One who is no administrator sees only their own.",
        |call| Ok(visible(call)?.into_iter().map(|user| user.name).collect()),
    ),
    builtin(
        "user:list-details($name as xs:string := ?) as element(user)*",
        "Those users, or one, with their permissions and info.",
        |call| {
            let users = if call.has(0) { vec![named(call)?] } else { visible(call)? };
            users.iter().map(|user| user.to_element().build()).collect()
        },
    )
    .impure(),
    builtin("user:exists($name as xs:string) as xs:boolean", "Whether there is such a user.", |call| {
        Ok(Users::load(concerning(call)?)?.find(check_name(call.text(0))?).is_some().into())
    }),
    builtin(
        "user:check($name as xs:string, $password as xs:string) as empty-sequence()",
        "Fails with `user:unknown` or `user:password` unless these are a user's credentials.",
        |call| match password::matches(call.text(0), named(call)?.password.as_ref(), call.text(1))? {
            true => Ok(Sequence::Empty),
            false => bail!("user:password", "The password of '{}' is wrong.", call.text(0)),
        },
    )
    .impure(),
    builtin("user:info($name as xs:string := ?) as element(info)", "The info of a user, or of the store.", |call| {
        let info = if call.has(0) { named(call)?.info } else { Users::load(admin(call)?)?.info };
        match info {
            Some(info) => Element::new("users").copy(info).build()?.children().map(Sequence::from_iter),
            None => Element::new("info").build().map(Sequence::from),
        }
    })
    .impure(),
    builtin(
        "user:create($name as xs:string, $password as xs:string, $permissions as xs:string* := ?, \
         $patterns as xs:string* := ?, $info as element(info) := ?) as empty-sequence()",
        "Makes a user, in place of any of that name. Each permission goes with the pattern at its position, and is \
         global if that is empty or missing.",
        |call| {
            let password = Password::new(admin(call)?, call.text(1))?;
            pending(call, call.text(0), Change::Create(password, grants(call, 2)?, call.node(4).cloned()))
        },
    )
    .updating(),
    builtin(
        "user:grant($name as xs:string, $permissions as xs:string*, $patterns as xs:string* := ?) as empty-sequence()",
        "Gives permissions, as `user:create` does.",
        |call| {
            let grant = |(pattern, permission)| pending(call, call.text(0), Change::Grant(pattern, permission));
            grants(call, 1)?.into_iter().map(grant).try_fold(Sequence::Empty, |_, done| done)
        },
    )
    .updating(),
    builtin(
        "user:drop($name as xs:string, $patterns as xs:string* := ?) as empty-sequence()",
        "Drops a user, or only these patterns.",
        |call| {
            let patterns = if call.has(1) { strings(call, 1)? } else { vec![String::new()] };
            let change = |pattern: String| if pattern.is_empty() { Change::Drop } else { Change::Revoke(pattern) };
            patterns.into_iter().try_fold(Sequence::Empty, |_, pattern| pending(call, call.text(0), change(pattern)))
        },
    )
    .updating(),
    builtin(
        "user:alter($name as xs:string, $newname as xs:string) as empty-sequence()",
        "Renames a user, in place of any of the new name.",
        |call| pending(call, call.text(0), Change::Rename(call.text(1).to_owned())),
    )
    .updating(),
    builtin(
        "user:password($name as xs:string, $password as xs:string) as empty-sequence()",
        "Sets a password.",
        |call| pending(call, call.text(0), Change::Password(Password::new(admin(call)?, call.text(1))?)),
    )
    .updating(),
    builtin(
        "user:update-info($info as element(info), $name as xs:string := ?) as empty-sequence()",
        "Sets the info of a user, or of the store.",
        |call| {
            let name = if call.has(1) { check_name(call.text(1))? } else { "" };
            call.node(0).map_or(Ok(Sequence::Empty), |info| pending(call, name, Change::Info(info.clone())))
        },
    )
    .updating(),
];

fn admin<'a>(call: &Call<'a>) -> Result<&'a Env> {
    allowed(call, Permission::Admin, None)
}

/// Users may ask about themselves.
fn concerning<'a>(call: &Call<'a>) -> Result<&'a Env> {
    call.run().require(Permission::Admin)?;
    Env::of(call).and_then(|env| if env.user_name() == call.text(0) { Ok(env) } else { admin(call) })
}

fn named(call: &Call<'_>) -> Result<User> {
    Users::load(concerning(call)?)?.get(call.text(0)).cloned()
}

fn visible(call: &Call<'_>) -> Result<Vec<User>> {
    call.run().require(Permission::Admin)?;
    let env = Env::of(call)?;
    let mut users = Users::load(env)?.all;
    users.retain(|user| env.may(Permission::Admin, None) || env.user_name() == user.name);
    Ok(users)
}

fn strings(call: &Call<'_>, index: usize) -> Result<Vec<String>> {
    Ok(call.sequence(index).atomics()?.iter().map(ToString::to_string).collect())
}

fn grants(call: &Call<'_>, index: usize) -> Result<Vec<(String, Permission)>> {
    let mut patterns = strings(call, index + 1)?.into_iter();
    strings(call, index)?
        .iter()
        .map(|name| Ok((patterns.next().unwrap_or_default(), permission_named(name)?)))
        .collect()
}

fn pending(call: &Call<'_>, name: &str, change: Change) -> Result<Sequence> {
    call.run().updates().add(UserUpdate::new(admin(call)?, name, change)?);
    Ok(Sequence::Empty)
}
