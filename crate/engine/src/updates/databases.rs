//! The updates of one query to whole databases and backups, ordered so that none destroys what another needs.

use std::collections::BTreeMap;

use xdm::hash::HashSet;
use xdm::{Result, SharedSort, bail};

use super::{Action, input};
use crate::Env;

pub(super) struct Plan<'a>(Vec<(&'a str, &'a Action)>);

/// Its place in the order, and a word for it. Updates of resources have none.
fn stage(action: &Action) -> Option<(u8, &'static str)> {
    Some(match action {
        Action::CreateBackup(_) => (0, "backed up"),
        Action::Copy(_) => (1, "copied"),
        Action::Alter(_) => (1, "renamed"),
        Action::Drop => (2, "dropped"),
        Action::Create(..) => (3, "created"),
        Action::Restore => (4, "restored"),
        Action::AlterBackup(_) => (5, "renamed as a backup"),
        Action::DropBackup => (6, "dropped as a backup"),
        _ => return None,
    })
}

fn destination(action: &Action) -> Option<&str> {
    if let Action::Copy(to) | Action::Alter(to) = action { Some(to) } else { None }
}

impl<'a> Plan<'a> {
    pub fn new(env: &Env, by_name: &BTreeMap<&'a str, Vec<&'a Action>>) -> Result<Plan<'a>> {
        let all = by_name.iter().flat_map(|(name, actions)| actions.iter().map(|action| (*name, *action)));
        let mut steps: Vec<_> = all.filter(|(_, action)| stage(action).is_some()).collect();
        check(env, &steps, by_name)?;
        // A database that another takes the place of is gone anyway.
        let targets: HashSet<&str> = steps.iter().filter_map(|(_, action)| destination(action)).collect();
        steps.retain(|(name, action)| !(matches!(action, Action::Drop) && targets.contains(name)));
        steps.shared_sort_by_key(|(_, action)| stage(action).map(|(order, _)| order));
        order_moves(&mut steps)?;
        Ok(Plan(steps))
    }

    pub fn create_backups(&self, env: &Env) -> Result<()> {
        self.0.iter().try_for_each(|(name, action)| match action {
            Action::CreateBackup(comment) => env.writer()?.create_commented_backup(name, comment).map(drop),
            _ => Ok(()),
        })
    }

    pub fn apply(&self, env: &Env) -> Result<()> {
        for &(name, action) in &self.0 {
            let writer = env.writer()?;
            match action {
                Action::Copy(to) => writer.copy_database(name, to)?,
                Action::Alter(to) => writer.rename_database(name, to)?,
                Action::Drop => drop(writer.drop_database(name)?),
                Action::Create(options, additions) => {
                    writer.create(name, &env.database_options(options, Default::default())?)?;
                    input::load(env, name, &Vec::from_iter(additions)).map_err(input::as_update_error)?;
                }
                Action::Restore => drop(writer.restore_backup(name)?),
                Action::AlterBackup(to) => writer.rename_backups(name, to)?,
                Action::DropBackup => drop(writer.drop_backups(name)?),
                _ => {}
            }
        }
        Ok(())
    }
}

/// Whether the query stores resources in a database, and does not copy or move that elsewhere.
fn gets_resources(actions: &[&Action]) -> bool {
    actions.iter().any(|action| matches!(action, Action::Add(_) | Action::Put(..)))
        && actions.iter().all(|action| destination(action).is_none())
}

fn check(env: &Env, steps: &[(&str, &Action)], by_name: &BTreeMap<&str, Vec<&Action>>) -> Result<()> {
    let (mut done, mut made) = (HashSet::default(), HashSet::default());
    for &(name, action) in steps {
        let verb = stage(action).map_or("", |(_, verb)| verb);
        if !matches!(action, Action::Copy(_)) && !done.insert((name, verb)) {
            bail!("db:conflict", "'{name}' can be {verb} only once in a query.");
        }
        if done.contains(&(name, "renamed")) && done.contains(&(name, "dropped")) {
            bail!("db:conflict", "'{name}' cannot be both renamed and dropped.");
        }
        let replaced = match action {
            Action::Create(..) => Some(name.to_owned()),
            Action::Restore => env.store().backups(name)?.pop().map(|backup| backup.database().to_owned()),
            _ => destination(action).map(str::to_owned),
        };
        let removed = matches!(action, Action::Drop | Action::Alter(_)).then_some(name);
        if let Some(opened) = replaced.as_deref().into_iter().chain(removed).find(|name| env.has_opened(name)) {
            bail!("db:lock", "'{opened}' is the opened database, so a query cannot replace or remove it. CLOSE it.");
        }
        if let Some(name) = replaced.as_deref().filter(|name| by_name.get(name).is_some_and(|it| gets_resources(it))) {
            bail!("db:conflict", "The query stores resources in '{name}', and then replaces that database.");
        }
        if let Some(twice) = replaced.filter(|name| !made.insert(name.clone())) {
            bail!("db:conflict", "The query makes two databases named '{twice}'.");
        }
    }
    Ok(())
}

/// Puts each copy and renaming after all those that still need what it replaces or removes.
fn order_moves(steps: &mut [(&str, &Action)]) -> Result<()> {
    let Some(first) = steps.iter().position(|(_, action)| destination(action).is_some()) else { return Ok(()) };
    let end = first + steps.iter().filter(|(_, action)| destination(action).is_some()).count();
    for next in first..end {
        let is_free = |&index: &usize| {
            let (name, action) = steps[index];
            let needs = |other: usize| {
                Some(steps[other].0) == destination(action)
                    || steps[other].0 == name && matches!(action, Action::Alter(_))
            };
            !(next..end).any(|other| other != index && needs(other))
        };
        let Some(free) = (next..end).find(is_free) else {
            bail!("db:conflict", "The query copies or renames databases in a circle, starting at '{}'.", steps[next].0)
        };
        steps.swap(next, free);
    }
    Ok(())
}
