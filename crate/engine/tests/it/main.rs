mod cases;
mod commands;
mod formats;
mod indexes;
mod reference;
mod requests;
mod support;
mod utilities;
