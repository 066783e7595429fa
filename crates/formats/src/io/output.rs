//! Writing a file whole or not at all.

use super::split_name;
use crate::FileError;
use flate2::{Compression, write::GzEncoder};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// Writes a file, gzipped if its name ends in `.gz`. It is written beside its place and then
/// renamed, so a failure leaves an earlier file of that name as it was.
///
/// # Errors
/// If `content` or the system fails.
pub fn write_whole(
    path: &Path,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), FileError> {
    replace(path, content).map_err(|error| FileError::from(error).in_file(path))
}

fn replace(path: &Path, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let gzip = split_name(path).1;
    let earlier = fs::metadata(path).ok();
    if let Some(earlier) = &earlier {
        // Opening it first refuses a read-only file, which a rename would replace.
        let file = File::options().append(true).open(path)?;
        if !earlier.is_file() {
            // A pipe or a device must stay what it is.
            return fill(&file, gzip, content);
        }
    }
    // A symbolic link stays, and its target is replaced.
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = target.parent().unwrap_or(&target);
    let draft = tempfile::Builder::new().make_in(folder, |draft| File::create_new(draft))?;
    fill(draft.as_file(), gzip, content)?;
    if let Some(earlier) = earlier {
        draft.as_file().set_permissions(earlier.permissions())?;
    }
    draft.persist(&target)?;
    Ok(())
}

fn fill(
    file: &File,
    gzip: bool,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    if gzip {
        let mut out = BufWriter::new(GzEncoder::new(file, Compression::default()));
        content(&mut out)?;
        out.into_inner()?.try_finish()
    } else {
        let mut out = BufWriter::new(file);
        content(&mut out)?;
        out.flush()
    }
}
