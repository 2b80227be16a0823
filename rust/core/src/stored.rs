//! The versioned formats in which cells, designs and running twins are stored.
//!
//! Both name their fields, so that a later version can add to them or migrate them.

use crate::{Error, Result, ensure};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub const FORMAT: u32 = 1;
pub const MAX_BYTES: usize = 64 << 20;
const MAGIC: &[u8; 8] = b"bq2404x\0";
/// The magic, the format and the checksum of what follows.
const HEADER: usize = 16;

fn check_format(what: &str, format: u64) -> Result<()> {
    ensure!(
        format == u64::from(FORMAT),
        "the {what} is in format {format}, and this version of bq2404x reads format {FORMAT}; a later version may read it"
    );
    Ok(())
}

fn check_size(what: &str, size: usize) -> Result<()> {
    ensure!(size <= MAX_BYTES, "the {what} has {size} bytes, and the limit is {MAX_BYTES}");
    Ok(())
}

/// `{"format": 1, "<what>": value}`.
pub fn to_json<T: Serialize>(what: &str, value: &T) -> Result<String> {
    let body = serde_json::to_string(value)
        .map_err(|error| Error(format!("the {what} cannot be written: {error}")))?;
    Ok(format!("{{\"format\":{FORMAT},\"{what}\":{body}}}"))
}

pub fn from_json<T: DeserializeOwned>(what: &str, text: &str) -> Result<T> {
    check_size(what, text.len())?;
    let damaged = |cause: &dyn std::fmt::Display| Error(format!("the {what} is damaged: {cause}"));
    let mut document: serde_json::Value = serde_json::from_str(text).map_err(|error| damaged(&error))?;
    let format = document.get("format").and_then(|format| format.as_u64());
    check_format(what, format.ok_or_else(|| damaged(&"it states no format"))?)?;
    let body = document.get_mut(what).ok_or_else(|| damaged(&format!("it holds no '{what}'")))?;
    serde_json::from_value(body.take()).map_err(|error| damaged(&error))
}

/// A GUID that changes with any byte of `content`: its 128-bit FNV-1a hash.
pub fn guid(content: &[u8]) -> String {
    let hash = content.iter().fold(0x6c62_272e_07bb_0142_62b8_2175_6295_c58d_u128, |hash, byte| {
        (hash ^ u128::from(*byte)).wrapping_mul(0x0100_0000_0000_0000_0000_013b)
    });
    let hex = format!("{hash:032x}");
    format!("{{{}-{}-{}-{}-{}}}", &hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..])
}

/// CBOR behind a header. Floats keep every bit.
pub fn to_bytes<T: Serialize>(what: &str, value: &T) -> Result<Vec<u8>> {
    let mut bytes = [MAGIC.as_slice(), &FORMAT.to_le_bytes(), &[0; 4]].concat();
    ciborium::into_writer(value, &mut bytes)
        .map_err(|error| Error(format!("the {what} cannot be written: {error}")))?;
    let checksum = crc32fast::hash(&bytes[HEADER..]);
    bytes[HEADER - 4..HEADER].copy_from_slice(&checksum.to_le_bytes());
    Ok(bytes)
}

pub fn from_bytes<T: DeserializeOwned>(what: &str, bytes: &[u8]) -> Result<T> {
    check_size(what, bytes.len())?;
    ensure!(
        bytes.len() > HEADER && bytes.starts_with(MAGIC),
        "the {what} is damaged: it does not begin as one"
    );
    let word = |at: usize| u32::from_le_bytes(std::array::from_fn(|k| bytes[at + k]));
    check_format(what, word(MAGIC.len()).into())?;
    ensure!(
        word(HEADER - 4) == crc32fast::hash(&bytes[HEADER..]),
        "the {what} is damaged: its checksum is wrong"
    );
    ciborium::from_reader(&bytes[HEADER..]).map_err(|error| Error(format!("the {what} is damaged: {error}")))
}
