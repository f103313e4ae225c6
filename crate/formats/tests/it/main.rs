mod support;
mod xml;
mod xmlconf;
