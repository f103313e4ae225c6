//! The updates of one query to the resources of one database.

use database::path;
use xdm::hash::HashSet;
use xdm::{Result, bail};

use super::{Action, input};
use crate::Env;

/// Paths mean the resources that the query saw, so deleting and renaming come before adding.
pub(super) fn apply(env: &Env, name: &str, actions: &[&Action]) -> Result<()> {
    let (mut deleted, mut renamed, mut added, mut replaced) = (Vec::new(), Vec::new(), Vec::new(), HashSet::default());
    let mut optimized = None;
    for action in actions {
        match action {
            Action::Delete(path) => deleted.push(&**path),
            Action::Rename(from, to) => renamed.push((&**from, &**to)),
            Action::Add(additions) => added.extend(additions),
            Action::Put(path, code, _) if !replaced.insert(path) => {
                bail!(code, "The query stores two resources at '{path}' in '{name}'.")
            }
            Action::Put(.., additions) => added.extend(additions),
            Action::Optimize(all, changes, ceiling) => {
                let (rebuilds, options) = match optimized.take() {
                    Some(earlier) => earlier,
                    None => (false, env.database(name)?.options().clone()),
                };
                optimized =
                    Some((rebuilds || *all, env.limited_to(*ceiling, || env.database_options(changes, options))?));
            }
            _ => {}
        }
    }
    if !deleted.is_empty() {
        env.writer()?.delete(name, &deleted)?;
    }
    let mut arrivals = Vec::new();
    for (from, to) in renamed.iter().filter(|_| !replaced.is_empty()) {
        let (from, to) = (path::normalize(from), path::normalize(to));
        let moving = env.writer()?.store().database(name)?.resources(&from)?;
        arrivals.extend(moving.iter().filter(|_| from != to).map(|it| path::moved(&it.path, &from, &to)));
    }
    if !renamed.is_empty() {
        env.writer()?.rename_all(name, &renamed, env.collision())?;
    }
    input::load_sparing(env, name, &added, &arrivals).map_err(input::as_update_error)?.trace(env)?;
    match optimized {
        Some((true, options)) => env.writer()?.rebuild_indexes(name, &options),
        Some((false, options)) => env.writer()?.set_options(name, &options),
        None => Ok(()),
    }
}
