mod formats;
mod indexes;
mod requests;
mod support;
