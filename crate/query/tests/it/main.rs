//! Queries against documents in memory. The W3C suites test the language; these test what is our own.

mod evaluation;
mod fast_paths;
mod harness;
mod layers;
mod optimizer;
mod resolution;
mod scaling;
mod updates;
mod xquery4;
