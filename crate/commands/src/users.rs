//! Commands on users and their sessions.

use engine::users::password::Password;
use engine::users::{self, ADMIN, Change, User, UserUpdate, Users};
use engine::web_sessions;
use formats::loader::matches_glob;
use query::Permission::{Admin, None as Anyone};
use xdm::{Result, bail};

use crate::layout::table;
use crate::shell::matching;
use crate::{Arguments, Command, Shell, command};

pub const COMMANDS: &[Command] = &[
    command(
        "CREATE USER name password…",
        Admin,
        "Makes a user who may do nothing, in place of any of that name.",
        |shell, it| change(shell, it.get("name"), Change::Create(password(shell, it)?, Vec::new(), None)),
    ),
    command("ALTER USER name newname", Admin, "Renames a user, in place of any of the new name.", |shell, it| {
        change(shell, it.get("name"), Change::Rename(it.get("newname").to_owned()))
    }),
    command("ALTER PASSWORD name password…", Admin, "Sets the password of a user.", |shell, it| {
        change(shell, it.get("name"), Change::Password(password(shell, it)?))
    }),
    command("PASSWORD password…", Anyone, "Sets the password of the current user.", |shell, it| {
        change(shell, &shell.env.user_name(), Change::Password(password(shell, it)?))
    }),
    command(
        "DROP USER name (ON pattern)",
        Admin,
        "Drops the users that match a glob, or a pattern of theirs.",
        drop_user,
    ),
    command(
        "GRANT permission (ON pattern) TO name",
        Admin,
        "Gives NONE, READ, WRITE, CREATE or ADMIN to the users that match a glob.",
        |shell, it| {
            let permission = users::permission_named(it.get("permission"))?;
            each_user(shell, it, &|| Change::Grant(it.get("pattern").to_owned(), permission))
        },
    ),
    command("SHOW USERS (ON database)", Admin, "Lists the users, or those with a pattern for a database.", show_users),
    command("SHOW SESSIONS", Admin, "Lists the web sessions.", |shell, _| {
        let sessions = web_sessions::all(&shell.env)?;
        let lines: String = sessions.iter().map(|it| format!("\n- {} [{}]", it.user, it.address)).collect();
        shell.print(&format!("{} session(s){}{lines}\n", sessions.len(), if sessions.is_empty() { '.' } else { ':' }))
    }),
    command("KILL target", Admin, "Ends the web sessions of the users or addresses that match a glob.", |shell, it| {
        let is_meant = |name: &str| matches_glob(it.get("target"), name);
        web_sessions::kill(&shell.env, &|session| is_meant(&session.user) || is_meant(&session.address))
    }),
];

fn password(shell: &Shell, arguments: &Arguments) -> Result<Password> {
    Password::new(&shell.env, arguments.get("password"))
}

fn change(shell: &Shell, name: &str, change: Change) -> Result<()> {
    users::apply(&shell.env, &[&UserUpdate::new(&shell.env, name, change)?])
}

/// A glob passes over `admin`.
fn each_user(shell: &Shell, arguments: &Arguments, what: &dyn Fn() -> Change) -> Result<()> {
    let glob = arguments.get("name");
    if !glob.contains(['*', '?', ',']) {
        return change(shell, glob, what());
    }
    let names = Users::load(&shell.env)?.all.into_iter().map(|user| user.name).filter(|name| name != ADMIN);
    match &matching(glob, names.collect())?[..] {
        [] => bail!("user:unknown", "No user matches '{glob}'."),
        names => names.iter().try_for_each(|name| change(shell, name, what())),
    }
}

fn drop_user(shell: &mut Shell, arguments: &Arguments) -> Result<()> {
    let pattern = arguments.optional("pattern");
    each_user(shell, arguments, &|| pattern.map_or(Change::Drop, |pattern| Change::Revoke(pattern.to_string())))
}

fn show_users(shell: &mut Shell, arguments: &Arguments) -> Result<()> {
    let row = |user: User| {
        let permission = arguments.optional("database").map_or(Some(user.permission), |it| user.pattern_permission(it));
        Some([user.name, permission?.name().to_owned()])
    };
    let rows = Users::load(&shell.env)?.all.into_iter().filter_map(row).collect();
    shell.print(&table(["Username", "Permission"], rows, "user"))
}
