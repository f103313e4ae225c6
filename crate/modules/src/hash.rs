//! The `hash` module.

use query::library::{Builtin, Call, builtin};
use query::value::Sequence;
use sha2::Digest;
use xdm::{Result, bail};

use crate::bytes::{base64, text_or_binary};

pub const FUNCTIONS: &[Builtin] = &[
    builtin("hash:md5($value as xs:anyAtomicType) as xs:base64Binary", "The MD5 of a string or binary.", |call| {
        hash(call, "MD5")
    }),
    builtin("hash:sha1($value as xs:anyAtomicType) as xs:base64Binary", "The SHA-1 of a string or binary.", |call| {
        hash(call, "SHA-1")
    }),
    builtin(
        "hash:sha256($value as xs:anyAtomicType) as xs:base64Binary",
        "The SHA-256 of a string or binary.",
        |call| hash(call, "SHA-256"),
    ),
    builtin(
        "hash:hash($value as xs:anyAtomicType, $algorithm as xs:string) as xs:base64Binary",
        "Hashes with MD5, SHA-1, SHA-224, SHA-256, SHA-384 or SHA-512.",
        |call| hash(call, call.text(1)),
    ),
];

/// The algorithm's name may have a hyphen, and be in either case.
pub fn digest(algorithm: &str, bytes: &[u8]) -> Option<Vec<u8>> {
    Some(match &*algorithm.to_ascii_uppercase().replace('-', "") {
        "MD5" => md5::Md5::digest(bytes).to_vec(),
        "SHA" | "SHA1" => sha1::Sha1::digest(bytes).to_vec(),
        "SHA224" => sha2::Sha224::digest(bytes).to_vec(),
        "SHA256" => sha2::Sha256::digest(bytes).to_vec(),
        "SHA384" => sha2::Sha384::digest(bytes).to_vec(),
        "SHA512" => sha2::Sha512::digest(bytes).to_vec(),
        _ => return None,
    })
}

fn hash(call: &Call<'_>, algorithm: &str) -> Result<Sequence> {
    match digest(algorithm, text_or_binary(call, 0)?) {
        Some(bytes) => base64(bytes),
        None => {
            bail!("hash:algorithm", "\"{algorithm}\" is none of MD5, SHA-1, SHA-224, SHA-256, SHA-384 and SHA-512.")
        }
    }
}
