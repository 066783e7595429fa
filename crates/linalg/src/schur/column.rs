//! One column of traces.

use super::{Coefficients, Entry, Part, Shape};
use crate::product::multiply_lower_on;
use crate::vector::{add_scaled_inline, dot_inline, vectorized};
use crate::{View, multiply};
use faer::Par;

/// One thread's workspace for [`Coefficients::add_column`].
#[derive(Default)]
pub struct SchurScratch {
    /// [L R L], so that [L R] and [R L] are both contiguous.
    panels: Vec<f64>,
    product: Vec<f64>,
}

impl Part {
    fn width(&self) -> usize {
        if self.rank_one.is_some() { 1 } else { self.shape.width() }
    }
}

fn at_least(buffer: &mut Vec<f64>, length: usize) -> &mut [f64] {
    if buffer.len() < length {
        buffer.resize(length, 0.0);
    }
    &mut buffer[..length]
}

impl Coefficients {
    /// Rough times to form L Rᵀ whole and to sample it.
    pub(super) fn costs(&self, part: &Part) -> (f64, f64) {
        let block = &self.blocks[part.block as usize];
        let later = (block.entries_end - part.entries.start) as f64;
        let (area, width) = ((block.order * block.order) as f64, part.width() as f64);
        (60.0 + area * (0.15 + 0.05 * width) + 0.6 * later, later * (1.0 + 0.35 * width))
    }

    /// Adds tr(Aᵢ P Aⱼ Q) to `out[i]` for every i ≥ j, where j is `owner`.
    pub fn add_column(
        &self,
        owner: usize,
        (p, q): (&[f64], &[f64]),
        scratch: &mut SchurScratch,
        out: &mut [f64],
    ) {
        for &index in self.parts_of.column(owner) {
            let part = &self.parts[index];
            let block = &self.blocks[part.block as usize];
            let (order, width) = (block.order, part.width());
            let factors =
                (&p[block.offset..][..order * order], &q[block.offset..][..order * order]);
            let panels = at_least(&mut scratch.panels, 3 * order * width);
            let (left, rest) = panels.split_at_mut(order * width);
            let (right, left_again) = rest.split_at_mut(order * width);
            vectorized(
                #[inline(always)]
                || self.fill_panels(part, order, factors, (left, right), left_again),
            );
            left_again.copy_from_slice(left);
            let (whole, sampled) = self.costs(part);
            if whole < sampled {
                let product = at_least(&mut scratch.product, order * order);
                let first = View::new(panels, order, 2 * width);
                let second = View::new(&panels[order * width..], order, 2 * width);
                multiply_lower_on(product, first, second.t(), Par::Seq);
                self.gather(&self.parts[index..block.parts_end], product, out);
            } else {
                let by_rows = at_least(&mut scratch.product, panels.len());
                for (lane, column) in panels.chunks_exact(order).enumerate() {
                    for (row, entry) in by_rows.chunks_exact_mut(3 * width).zip(column) {
                        row[lane] = *entry;
                    }
                }
                let later = part.entries.start..block.entries_end;
                let later = (&self.entries[later.clone()], &self.weights[later]);
                vectorized(
                    #[inline(always)]
                    || match width {
                        // Constant widths unroll.
                        1 => sample(later, by_rows, 1, out),
                        2 => sample(later, by_rows, 2, out),
                        3 => sample(later, by_rows, 3, out),
                        4 => sample(later, by_rows, 4, out),
                        _ => sample(later, by_rows, width, out),
                    },
                );
            }
        }
    }

    /// Sets L and R so that P A Q = L Rᵀ.
    #[inline(always)]
    fn fill_panels(
        &self,
        part: &Part,
        order: usize,
        (p, q): (&[f64], &[f64]),
        (left, right): (&mut [f64], &mut [f64]),
        spare: &mut [f64],
    ) {
        let span = |column: u32| column as usize * order..(column as usize + 1) * order;
        let terms =
            part.entries.clone().map(|k| (self.entries[k].ends, self.lanes[k], self.weights[k]));
        left.fill(0.0);
        right.fill(0.0);
        if let Some(pivot) = part.rank_one {
            // A = v vᵀ / vₖ, where v is column k of A.
            let pivot = part.entries.start + pivot as usize;
            let (k, diagonal) = (self.entries[pivot].ends[0], 2.0 * self.weights[pivot]);
            for ([a, b], _, weight) in terms.filter(|(ends, ..)| ends.contains(&k)) {
                let value = if a == b { diagonal } else { weight };
                add_scaled_inline(left, value, &p[span(a + b - k)]);
                add_scaled_inline(right, value / diagonal, &q[span(a + b - k)]);
            }
        } else if let Shape::Arrows(_) = part.shape {
            let mut arrow = u32::MAX;
            for ([a, b], [first, second], weight) in terms {
                if std::mem::replace(&mut arrow, a) != a {
                    left[span(first)].copy_from_slice(&p[span(a)]);
                    right[span(second)].copy_from_slice(&q[span(a)]);
                }
                add_scaled_inline(&mut right[span(first)], weight, &q[span(b)]);
                add_scaled_inline(&mut left[span(second)], weight, &p[span(b)]);
            }
        } else {
            let width = part.width();
            let dense = width >= 8 && 16 * part.entries.len() > order * width;
            // `spare` holds A's nonzero columns, or else marks the lanes of L that are set.
            spare[..if dense { order * width } else { width }].fill(0.0);
            for ([a, b], [first, second], weight) in terms {
                for (lane, own, other) in [(first, a, b), (second, b, a)] {
                    if dense {
                        spare[span(lane)][other as usize] += weight;
                        // P is definite, so a zero here means that the lane is not set yet.
                        if left[span(lane)][own as usize] == 0.0 {
                            left[span(lane)].copy_from_slice(&p[span(own)]);
                        }
                    } else {
                        add_scaled_inline(&mut right[span(lane)], weight, &q[span(other)]);
                        if std::mem::replace(&mut spare[lane as usize], 1.0) == 0.0 {
                            left[span(lane)].copy_from_slice(&p[span(own)]);
                        }
                    }
                }
            }
            if dense {
                multiply(right, View::square(q, order), View::new(spare, order, width));
            }
        }
    }

    /// Adds ⟨Aᵢ, G⟩ for each of `parts`, given the lower triangle of G + Gᵀ.
    fn gather(&self, parts: &[Part], product: &[f64], out: &mut [f64]) {
        for part in parts {
            let (places, rest) = self.places[part.entries.clone()].as_chunks::<4>();
            let (weights, rest_weights) = self.weights[part.entries.clone()].as_chunks::<4>();
            let mut sums = [0.0; 4];
            for (places, weights) in places.iter().zip(weights) {
                for k in 0..4 {
                    sums[k] += weights[k] * product[places[k] as usize];
                }
            }
            for (&place, weight) in rest.iter().zip(rest_weights) {
                sums[0] += weight * product[place as usize];
            }
            out[part.owner as usize] += (sums[0] + sums[1]) + (sums[2] + sums[3]);
        }
    }
}

/// Adds each entry's share of ⟨Aᵢ, L Rᵀ⟩, given [L R L] by rows.
#[inline(always)]
fn sample((entries, weights): (&[Entry], &[f64]), by_rows: &[f64], width: usize, out: &mut [f64]) {
    let Some(first) = entries.first() else { return };
    let (mut owner, mut sum) = (first.owner, 0.0);
    for (entry, weight) in entries.iter().zip(weights) {
        if entry.owner != owner {
            out[owner as usize] += sum;
            (owner, sum) = (entry.owner, 0.0);
        }
        let [a, b] = entry.ends.map(|end| end as usize * 3 * width);
        sum += weight * dot_inline(&by_rows[a..][..2 * width], &by_rows[b + width..][..2 * width]);
    }
    out[owner as usize] += sum;
}
