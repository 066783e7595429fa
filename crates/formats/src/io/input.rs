//! Reading and decompressing, within the limits.

use super::decode::decode;
use crate::limits::{EXPANSION_RATIO, FILE_BYTES, FREE_EXPANSION_BYTES};
use crate::{FileError, FileErrorKind};
use flate2::bufread::MultiGzDecoder;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

const GZIP: &[u8] = b"\x1f\x8b";

/// The first bytes of archives that would otherwise be reported as malformed text.
const OTHER_ARCHIVES: [(&[u8], &str); 5] = [
    (b"PK\x03\x04", "zip"),
    (b"BZh", "bzip2"),
    (b"\xfd7zXZ", "xz"),
    (b"\x28\xb5\x2f\xfd", "Zstandard"),
    (b"7z\xbc\xaf", "7z"),
];

/// Reads a file as [`read_text`] does.
///
/// # Errors
/// As [`read_text`], with the file's name.
pub fn read_text_file(path: &Path) -> Result<String, FileError> {
    let read = || {
        let file = File::open(path)?;
        check_size(file.metadata()?.len())?;
        read_text(file)
    };
    read().map_err(|error| error.in_file(path))
}

/// Reads text that may be gzipped, in UTF-8, UTF-16, UTF-32 or Latin-1. The result has no
/// byte-order mark, and each of its lines ends in `\n` or `\r\n`, except perhaps the last.
///
/// # Errors
/// If reading fails, or the input is not text or is past a limit.
pub fn read_text(reader: impl Read) -> Result<String, FileError> {
    let mut bytes = Vec::new();
    reader.take(FILE_BYTES + 1).read_to_end(&mut bytes)?;
    check_size(bytes.len() as u64)?;
    if bytes.starts_with(GZIP) {
        bytes = decompress(&bytes)?;
    }
    if let Some((_, name)) = OTHER_ARCHIVES.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(FileErrorKind::unsupported(format!("{name} files: unpack it first")).into());
    }
    let text = decode(bytes)?;
    // Decoding can lengthen a text, and readers keep 32-bit offsets into it.
    check_size(text.len() as u64)?;
    Ok(text)
}

fn check_size(bytes: u64) -> Result<(), FileError> {
    if bytes <= FILE_BYTES {
        return Ok(());
    }
    Err(FileErrorKind::TooLarge { what: "the size in bytes".into(), limit: FILE_BYTES }.into())
}

fn decompress(packed: &[u8]) -> Result<Vec<u8>, FileError> {
    let limit = (EXPANSION_RATIO * packed.len() as u64).clamp(FREE_EXPANSION_BYTES, FILE_BYTES);
    // A first pass only counts, so that a refusal costs no memory.
    let size = io::copy(&mut MultiGzDecoder::new(packed).take(limit + 1), &mut io::sink())
        .map_err(|error| io::Error::new(error.kind(), format!("damaged gzip data: {error}")))?;
    if size > limit {
        let what = "the size in bytes after decompression".into();
        return Err(FileErrorKind::TooLarge { what, limit }.into());
    }
    let mut bytes = Vec::with_capacity(size as usize);
    MultiGzDecoder::new(packed).read_to_end(&mut bytes)?;
    Ok(bytes)
}
