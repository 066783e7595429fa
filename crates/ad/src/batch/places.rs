//! Where each term of a batch reads or writes one number.

use super::LANES;
use crate::graph::span;
use std::ops::Range;

/// Equally spaced indices.
#[derive(Debug)]
struct Line {
    start: u32,
    stride: u32,
    len: u32,
}

/// The indices of one register's terms.
#[derive(Debug)]
enum Chunk {
    /// A full register of consecutive indices, from this one on.
    Block(u32),
    Lines(Range<u32>),
    Listed(Range<u32>),
}

/// An index for each term. Loops give mostly lines, which need no look-up.
#[derive(Debug, Default)]
pub(super) struct Places {
    chunks: Vec<Chunk>,
    lines: Vec<Line>,
    listed: Vec<u32>,
    /// The least and the greatest index of each chunk.
    pub reaches: Vec<[u32; 2]>,
}

/// With more lines in a chunk, a plain list is faster.
const MAX_LINES: usize = 4;

impl Places {
    pub fn new(indices: &[u32]) -> Self {
        let mut places = Self::default();
        for chunk in indices.chunks(LANES) {
            places
                .reaches
                .push(chunk.iter().fold([u32::MAX, 0], |r, &k| [r[0].min(k), r[1].max(k)]));
            if chunk.len() == LANES && chunk.windows(2).all(|w| w[1] == w[0] + 1) {
                places.chunks.push(Chunk::Block(chunk[0]));
                continue;
            }
            let (first, mut rest) = (places.lines.len(), chunk);
            while !rest.is_empty() && places.lines.len() < first + MAX_LINES {
                let stride = rest.get(1).map_or(0, |next| next.saturating_sub(rest[0]));
                let steps = rest.windows(2).take_while(|w| w[1].checked_sub(w[0]) == Some(stride));
                let len = 1 + steps.count();
                places.lines.push(Line { start: rest[0], stride, len: len as u32 });
                rest = &rest[len..];
            }
            places.chunks.push(if rest.is_empty() {
                Chunk::Lines(first as u32..places.lines.len() as u32)
            } else {
                places.lines.truncate(first);
                let start = places.listed.len() as u32;
                places.listed.extend(chunk);
                Chunk::Listed(start..places.listed.len() as u32)
            });
        }
        places
    }

    #[inline(always)]
    pub fn gather(&self, chunk: usize, source: &[f64], lanes: &mut [f64; LANES]) {
        match &self.chunks[chunk] {
            &Chunk::Block(start) => lanes.copy_from_slice(&source[start as usize..][..LANES]),
            Chunk::Listed(range) => {
                for (lane, &index) in lanes.iter_mut().zip(&self.listed[span(range)]) {
                    *lane = source[index as usize];
                }
            }
            Chunk::Lines(range) => {
                let mut done = 0;
                for line in &self.lines[span(range)] {
                    let (source, len) = (&source[line.start as usize..], line.len as usize);
                    let part = &mut lanes[done..done + len];
                    done += len;
                    match line.stride as usize {
                        0 => part.fill(source[0]),
                        1 => part.copy_from_slice(&source[..len]),
                        stride => (0..len).for_each(|k| part[k] = source[k * stride]),
                    }
                }
            }
        }
    }

    /// `out` holds the result from the index `offset` on.
    #[inline(always)]
    pub fn scatter(
        &self,
        chunk: usize,
        scale: f64,
        lanes: &[f64; LANES],
        offset: usize,
        out: &mut [f64],
    ) {
        match &self.chunks[chunk] {
            &Chunk::Block(start) => {
                let out = &mut out[start as usize - offset..][..LANES];
                (0..LANES).for_each(|k| out[k] += scale * lanes[k]);
            }
            Chunk::Listed(range) => {
                for (lane, &index) in lanes.iter().zip(&self.listed[span(range)]) {
                    out[index as usize - offset] += scale * lane;
                }
            }
            Chunk::Lines(range) => {
                let mut done = 0;
                for line in &self.lines[span(range)] {
                    let (out, len) = (&mut out[line.start as usize - offset..], line.len as usize);
                    let part = &lanes[done..done + len];
                    done += len;
                    match line.stride as usize {
                        0 => out[0] += scale * sum(part),
                        1 => out.iter_mut().zip(part).for_each(|(sum, lane)| *sum += scale * lane),
                        stride => (0..len).for_each(|k| out[k * stride] += scale * part[k]),
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn sum(numbers: &[f64]) -> f64 {
    let (blocks, rest) = numbers.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for block in blocks {
        sums = std::array::from_fn(|k| sums[k] + block[k]);
    }
    sums.iter().sum::<f64>() + rest.iter().sum::<f64>()
}
