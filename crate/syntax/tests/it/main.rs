mod errors;
mod grammar;
mod limits;
mod mutation;
