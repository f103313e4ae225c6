//! The EXPath Cryptographic Module as BaseX has it, without XML Signature. What is encrypted can pass between the two: it
//! is the initialization vector and then the blocks, in CBC mode with the padding of PKCS #7.

use des::Des;
use des::cipher::{BlockCipherDecrypt, BlockCipherEncrypt, KeyInit};
use engine::{Env, Value};
use protocol::Service;
use query::Sequence;
use query::library::{Builtin, Call, builtin};
use xdm::{Atomic, Error, Result, bail, chars, error};

use crate::bytes::{base64, text_or_binary};
use crate::hash::digest;

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "crypto:hmac($value as xs:anyAtomicType, $key as xs:anyAtomicType, $algorithm as xs:string, \
         $encoding as xs:string? := ?) as xs:string",
        "The HMAC of a string or binary with an algorithm of `hash:hash`, as `base64` or `hex`.",
        hmac,
    ),
    builtin(
        "crypto:encrypt($value as xs:anyAtomicType, $type as xs:string, $key as xs:anyAtomicType, \
         $algorithm as xs:string) as xs:base64Binary",
        "Encrypts with `AES` or `DES`. The type is `symmetric`. Nothing shows if the result is changed: add an HMAC.",
        |call| {
            let (cipher, mut vector) = (Cipher::of(call)?, Vec::new());
            while vector.len() < cipher.block_bytes {
                vector.extend(call.environment().random_seed()?.to_le_bytes());
            }
            base64([&vector[..], &cipher.apply(call, true, &vector, text_or_binary(call, 0)?)?].concat())
        },
    )
    .impure(),
    builtin(
        "crypto:decrypt($value as xs:anyAtomicType, $type as xs:string, $key as xs:anyAtomicType, \
         $algorithm as xs:string) as xs:string",
        "The text that `crypto:encrypt` was given.",
        |call| {
            let (cipher, bytes) = (Cipher::of(call)?, text_or_binary(call, 0)?);
            if bytes.len() < 2 * cipher.block_bytes || bytes.len() % cipher.block_bytes != 0 {
                bail!("experr:CX0020", "What is encrypted has at least two whole blocks, not {} bytes.", bytes.len());
            }
            let (vector, blocks) = bytes.split_at(cipher.block_bytes);
            let text = String::from_utf8(cipher.apply(call, false, vector, blocks)?).ok();
            text.filter(|text| text.chars().all(chars::is_xml_char)).map(Sequence::from).ok_or_else(undecryptable)
        },
    )
    .impure(),
];

const DES_BLOCK: usize = 8;
const AES_BLOCK: usize = 16;

fn undecryptable() -> Error {
    error!("experr:CX0017", "The key is wrong, or what was encrypted is damaged or no text.")
}

/// RFC 2104.
fn hmac(call: &Call<'_>) -> Result<Sequence> {
    let (algorithm, key) = (call.text(2), text_or_binary(call, 1)?);
    let hash = |bytes: &[u8]| {
        digest(algorithm, bytes).ok_or_else(|| error!("experr:CX0013", "There is no hash algorithm '{algorithm}'."))
    };
    let block_bytes = if hash(&[])?.len() > 32 { 128 } else { 64 };
    if key.is_empty() {
        bail!("experr:CX0019", "The key is empty.");
    }
    let mut key = if key.len() > block_bytes { hash(key)? } else { key.to_vec() };
    key.resize(block_bytes, 0);
    let keyed = |pad: u8, bytes: &[u8]| hash(&[&Vec::from_iter(key.iter().map(|byte| byte ^ pad)), bytes].concat());
    let code = keyed(0x5C, &keyed(0x36, text_or_binary(call, 0)?)?)?.into();
    Ok(match &*call.text(3).to_ascii_lowercase() {
        "" | "base64" => Atomic::Base64Binary(code),
        "hex" => Atomic::HexBinary(code),
        other => bail!("experr:CX0014", "The encoding is 'base64' or 'hex', not '{other}'."),
    }
    .to_str()
    .into())
}

struct Cipher<'a> {
    key: &'a [u8],
    block_bytes: usize,
}

impl<'a> Cipher<'a> {
    fn of(call: &Call<'a>) -> Result<Cipher<'a>> {
        if !call.text(1).eq_ignore_ascii_case("symmetric") {
            bail!("experr:CX0018", "The type of encryption is 'symmetric', not '{}'.", call.text(1));
        }
        let key = text_or_binary(call, 2)?;
        match (&*call.text(3).to_ascii_uppercase(), key.len()) {
            ("DES", 8) => Ok(Cipher { key, block_bytes: DES_BLOCK }),
            ("AES", 16 | 24 | 32) => Ok(Cipher { key, block_bytes: AES_BLOCK }),
            ("DES" | "AES", length) => {
                bail!("experr:CX0019", "A key has 8 bytes for DES, and 16, 24 or 32 for AES, not {length}.")
            }
            (other, _) => bail!("experr:CX0021", "The algorithm is AES or DES, not '{other}'."),
        }
    }

    fn apply(&self, call: &Call<'_>, encrypts: bool, vector: &[u8], bytes: &[u8]) -> Result<Vec<u8>> {
        if self.block_bytes == DES_BLOCK {
            call.run().steps((bytes.len() / DES_BLOCK) as u32)?;
            return self.des(encrypts, vector, bytes).ok_or_else(undecryptable);
        }
        // The host has AES, and gives nothing if the padding is wrong.
        let order = [self.key, vector, bytes].map(|part| Value::from(part.to_vec()));
        let answer = Env::of(call)?.link().call(Service::Aes, [encrypts.into()].into_iter().chain(order).collect())?;
        answer.as_bytes().map(|bytes| bytes.to_vec()).ok_or_else(undecryptable)
    }

    fn des(&self, encrypts: bool, vector: &[u8], bytes: &[u8]) -> Option<Vec<u8>> {
        let (des, mut output) = (Des::new_from_slice(self.key).ok()?, bytes.to_vec());
        let mut previous = u64::from_ne_bytes(vector.try_into().ok()?);
        if encrypts {
            let padding = DES_BLOCK - bytes.len() % DES_BLOCK;
            output.resize(bytes.len() + padding, padding as u8);
        }
        for block in output.chunks_exact_mut(DES_BLOCK) {
            let given = u64::from_ne_bytes((&*block).try_into().ok()?);
            let mut work = (if encrypts { given ^ previous } else { given }).to_ne_bytes().into();
            if encrypts {
                des.encrypt_block(&mut work)
            } else {
                des.decrypt_block(&mut work)
            }
            let made = u64::from_ne_bytes(work.into());
            block.copy_from_slice(&(if encrypts { made } else { made ^ previous }).to_ne_bytes());
            previous = if encrypts { made } else { given };
        }
        if !encrypts {
            let padding = *output.last().filter(|last| (1..=DES_BLOCK).contains(&usize::from(**last)))?;
            let tail = output.split_off(output.len() - usize::from(padding));
            return tail.iter().all(|byte| *byte == padding).then_some(output);
        }
        Some(output)
    }
}
