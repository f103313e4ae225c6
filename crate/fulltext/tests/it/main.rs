mod model;
mod tokens;
mod words;
