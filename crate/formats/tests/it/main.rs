mod archive;
mod external;
mod mutation;
mod other_parsers;
mod serialize;
mod support;
mod xml;
mod xmlconf;
