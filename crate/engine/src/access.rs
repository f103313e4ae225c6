//! The one gate between functions and the store.

use query::Permission;
use query::library::Call;
use xdm::Result;

use crate::Env;

/// The environment, for a query that has a permission: on one database, or else in general.
pub fn allowed<'a>(call: &Call<'a>, permission: Permission, database: Option<&str>) -> Result<&'a Env> {
    call.run().require(permission)?;
    let env = Env::of(call)?;
    env.require(permission, database).map(|()| env)
}
