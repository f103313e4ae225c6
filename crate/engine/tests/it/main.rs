mod indexes;
mod requests;
mod support;
