//! Writing a sparse file.

use super::{Entry, Sdp};
use crate::number::Exact;
use std::fmt::Display;
use std::io::{self, Write};

impl Sdp {
    /// Writes the problem in the sparse layout.
    pub(crate) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{}\n{}", self.cost.len(), self.blocks.len())?;
        let orders = self.blocks.iter().map(|b| b.order as i64 * if b.diagonal { -1 } else { 1 });
        write_line(out, orders)?;
        write_line(out, self.cost.iter().copied().map(Exact))?;
        let mut entries: Vec<(usize, &Entry)> = (1..)
            .zip(&self.blocks)
            .flat_map(|(number, block)| block.entries.iter().map(move |entry| (number, entry)))
            .collect();
        entries.sort_by_key(|(_, entry)| entry.matrix);
        entries.into_iter().try_for_each(|(block, entry)| write_entry(out, block, entry))
    }
}

pub(super) fn write_line(
    out: &mut dyn Write,
    words: impl Iterator<Item = impl Display>,
) -> io::Result<()> {
    for (k, word) in words.enumerate() {
        write!(out, "{}{word}", if k == 0 { "" } else { " " })?;
    }
    writeln!(out)
}

pub(super) fn write_entry(out: &mut dyn Write, block: usize, entry: &Entry) -> io::Result<()> {
    let Entry { matrix, row, column, value } = *entry;
    writeln!(out, "{matrix} {block} {} {} {}", row + 1, column + 1, Exact(value))
}
