//! Node events as text: the XML, XHTML, HTML and text methods of Serialization 3.1.

mod characters;
mod escape;
mod html;
mod markup;
mod params;
mod scope;
mod serializer;

pub use characters::{Characters, Normalize};
pub use params::{Method, SerializationParams};
pub use serializer::Serializer;
