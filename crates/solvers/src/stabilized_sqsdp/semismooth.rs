//! A Newton step on the optimality conditions with complementarity written as κz = Π(κz − s).
//!
//! In the eigenvectors of κz − s, entry (i, j) of a block is a constraint of its own. Where both
//! eigenvalues are positive it holds as an equality, where neither is its multiplier is zero, and
//! in between it is soft. All these rows are kept in the matrix, which then stays accurate however
//! small the penalty is.

use super::projection::Spectrum;
use crate::core::cones::Block;
use crate::core::memory::Budget;
use crate::core::newton::InertiaCorrection;
use crate::core::problem::{Expansion, Point, Structure};
use loewner_linalg::vector::{add_scaled, dot, max_abs};
use loewner_linalg::{Pattern, SymmetricSystem, View, multiply, multiply_add, square};
use std::f64::consts::SQRT_2;

/// Up to this order, the system is dense, and so is pivoted.
const DENSE: usize = 1000;

/// The most entries that the Newton matrix can have, fill aside.
pub(super) fn most_entries(structure: &Structure) -> f64 {
    let of_block = |(block, entries): (&Block, Vec<Derivative>)| {
        entries.chunk_by(|a, b| a.variable == b.variable).count() as f64
            * (block.order * (block.order + 1) / 2) as f64
    };
    let blocks: f64 =
        structure.cones.blocks.iter().zip(block_derivatives(structure)).map(of_block).sum();
    blocks + (structure.jacobian.indices.len() + structure.hessian.indices.len()) as f64
}

/// An entry of ∂X/∂x.
#[derive(Clone, Copy)]
struct Derivative {
    variable: usize,
    place: (usize, usize),
    /// Its position in the Jacobian.
    source: usize,
}

fn block_derivatives(structure: &Structure) -> Vec<Vec<Derivative>> {
    let cones = &structure.cones;
    let blocks = cones.blocks.iter().enumerate();
    let places: Vec<_> = blocks
        .flat_map(|(b, block)| cones.entries(block).map(move |(_, i, j)| (b, (i, j))))
        .collect();
    let mut derivatives = vec![Vec::new(); cones.blocks.len()];
    for (source, row, variable) in
        structure.jacobian.entries().filter(|entry| entry.1 >= cones.flat())
    {
        let (block, place) = places[row - cones.flat()];
        derivatives[block].push(Derivative { variable, place, source });
    }
    derivatives
}

/// Where a step starts.
pub(super) struct State<'a> {
    /// The objective's gradient.
    pub gradient: &'a [f64],
    pub s: &'a [f64],
    pub z: &'a [f64],
    /// κ for each cone, and the spectrum of κz − s.
    pub balance: &'a [f64],
    pub spectrum: &'a Spectrum,
    /// How far s yields to z, on the equalities and on the other cones.
    pub penalty: (f64, f64),
}

pub(super) struct Semismooth {
    derivatives: Vec<Vec<Derivative>>,
    inertia: InertiaCorrection,
    budget: Budget,
    steps_left: usize,
}

/// The lower triangle and the right-hand side, as they grow row by row.
#[derive(Default)]
struct Builder {
    pairs: Vec<(usize, usize)>,
    values: Vec<f64>,
    right: Vec<f64>,
}

impl Builder {
    fn add(&mut self, row: usize, column: usize, value: f64) {
        self.pairs.push((row, column));
        self.values.push(value);
    }

    /// Starts the row a · Δx + softness · Δz = −residual.
    fn add_row(&mut self, softness: f64, residual: f64) -> usize {
        let row = self.right.len();
        self.add(row, row, -softness);
        self.right.push(-residual);
        row
    }
}

/// A block's entries (i, j) that have a row, with their factors in an orthonormal basis.
fn entries_with_rows(values: &[f64]) -> impl Iterator<Item = (usize, usize, f64)> {
    let inactive = values.partition_point(|value| *value <= 0.0);
    (inactive..values.len())
        .flat_map(|j| (0..=j).map(move |i| (i, j, if i == j { 1.0 } else { SQRT_2 })))
}

/// Uᵀ a U, or with `back` U a Uᵀ.
fn rotated(a: &[f64], vectors: &[f64], n: usize, back: bool) -> Vec<f64> {
    let u = if back { View::square(vectors, n).t() } else { View::square(vectors, n) };
    let (mut half, mut out) = (vec![0.0; n * n], vec![0.0; n * n]);
    multiply(&mut half, View::square(a, n), u);
    multiply(&mut out, u.t(), View::square(&half, n));
    square::symmetrize(&mut out, n);
    out
}

impl Semismooth {
    pub fn new(structure: &Structure, budget: Budget, most_steps: Option<usize>) -> Self {
        Self {
            derivatives: block_derivatives(structure),
            inertia: InertiaCorrection::default(),
            budget,
            steps_left: most_steps.unwrap_or(usize::MAX),
        }
    }

    /// The step in x and z, and the multiple of I, at least `floor`, that made it one of descent.
    pub fn step(&mut self, model: &Expansion, state: &State, floor: f64) -> Option<(Point, f64)> {
        let (Structure { cones, jacobian, hessian, .. }, n) =
            (&*model.structure, state.gradient.len());
        self.steps_left = self.steps_left.checked_sub(1)?;
        let mut builder = Builder { right: vec![0.0; n], ..Builder::default() };
        (0..n).for_each(|j| builder.add(j, j, 0.0));
        hessian.entries().for_each(|(k, i, j)| builder.add(i, j, model.hessian[k]));

        // Multipliers that have no row go to zero.
        let mut dz = cones.zeros();
        let rows: Vec<Option<usize>> = (0..cones.flat())
            .map(|row| {
                let equality = row < cones.equalities;
                let active = equality || state.spectrum.values[row] > 0.0;
                dz[row] = if active { 0.0 } else { -state.z[row] };
                active.then(|| {
                    builder.add_row(
                        if equality { state.penalty.0 } else { state.penalty.1 },
                        state.s[row],
                    )
                })
            })
            .collect();
        for (k, row, j) in jacobian.entries() {
            if let Some(&Some(row)) = rows.get(row) {
                builder.add(row, j, model.jacobian[k]);
            }
        }
        let first_block_row = builder.right.len();
        for (index, block) in cones.blocks.iter().enumerate() {
            self.add_block(&mut builder, model, state, index, &mut dz[block.range()]);
        }
        add_scaled(&mut builder.right[..n], -1.0, state.gradient);
        model.add_adjoint(1.0, state.z, &mut builder.right[..n]);
        model.add_adjoint(1.0, &dz, &mut builder.right[..n]);

        let (mut unknowns, multiple) = self.solve(&builder, n, floor)?;
        rows.iter().zip(&mut dz).for_each(|(row, dz)| *dz -= row.map_or(0.0, |row| unknowns[row]));
        let mut block_unknowns = unknowns[first_block_row..].iter();
        for block in &cones.blocks {
            let (order, mut change) = (block.order, vec![0.0; block.range().len()]);
            for ((i, j, factor), value) in
                entries_with_rows(&state.spectrum.values[block.offset..][..order])
                    .zip(&mut block_unknowns)
            {
                (change[i + j * order], change[j + i * order]) = (value / factor, value / factor);
            }
            add_scaled(
                &mut dz[block.range()],
                -1.0,
                &rotated(&change, &state.spectrum.vectors[block.range()], order, true),
            );
        }
        unknowns.truncate(n);
        Some((Point { x: unknowns, z: dz }, multiple))
    }

    /// Adds a block's rows, and sets the part of its Δz that needs none.
    fn add_block(
        &self,
        builder: &mut Builder,
        model: &Expansion,
        state: &State,
        index: usize,
        dz: &mut [f64],
    ) {
        let cones = &model.structure.cones;
        let (block, balance) = (&cones.blocks[index], state.balance[cones.flat() + index]);
        let (n, vectors) = (block.order, &state.spectrum.vectors[block.range()]);
        let values = &state.spectrum.values[block.offset..][..n];
        let (s, mut z) = (
            rotated(&state.s[block.range()], vectors, n, false),
            rotated(&state.z[block.range()], vectors, n, false),
        );
        let first = builder.right.len();
        for (i, j, factor) in entries_with_rows(values) {
            // The ratio is 1/Ω − 1, where Ω is Π's divided difference.
            let ratio = (-values[i] / values[j]).clamp(0.0, 1e100);
            builder
                .add_row(state.penalty.1 + balance * ratio, factor * s[i + j * n] * (1.0 + ratio));
            (z[i + j * n], z[j + i * n]) = (0.0, 0.0);
        }
        add_scaled(dz, -1.0, &rotated(&z, vectors, n, true));

        let mut derivative = vec![0.0; n * n];
        for entries in self.derivatives[index].chunk_by(|a, b| a.variable == b.variable) {
            // Uᵀ A U is a sum over A's entries of outer products of U's rows.
            let (mut left, mut right) = (Vec::new(), Vec::new());
            for &Derivative { place: (a, b), source, .. } in entries {
                let weight = if a == b { 0.5 } else { 1.0 } * model.jacobian[source];
                left.extend(vectors[a..].iter().step_by(n).map(|entry| weight * entry));
                right.extend(vectors[b..].iter().step_by(n));
            }
            derivative.fill(0.0);
            multiply_add(
                &mut derivative,
                1.0,
                View::new(&left, n, entries.len()),
                View::new(&right, n, entries.len()).t(),
            );
            for (row, (i, j, factor)) in (first..).zip(entries_with_rows(values)) {
                builder.add(
                    row,
                    entries[0].variable,
                    factor * (derivative[i + j * n] + derivative[j + i * n]),
                );
            }
        }
    }

    fn solve(&mut self, builder: &Builder, n: usize, floor: f64) -> Option<(Vec<f64>, f64)> {
        let order = builder.right.len();
        let (entries, sources) = Pattern::from_pairs(order, order, &builder.pairs);
        let mut system = if order <= DENSE {
            SymmetricSystem::dense(order, n)
        } else {
            let mut lower = Pattern::new(order);
            (0..order).for_each(|j| {
                lower.push_column(entries.column(j).chunk_by(usize::eq).map(|run| run[0]))
            });
            SymmetricSystem::sparse(lower, n, self.budget.room() / 4).ok()?
        };
        system.assemble(false, |(): &mut (), (j, column)| {
            entries.range(j).for_each(|k| column[entries.indices[k]] += builder.values[sources[k]]);
        });
        let mut shift = vec![0.0; order];
        let multiple = self.inertia.search(floor, |multiple| {
            shift[..n].fill(multiple);
            let mut inertia = system.factor(&shift);
            // Dependent rows can lose a penalty that is below rounding.
            if inertia.negative < order - n || (inertia.singular && inertia.negative == order - n) {
                shift[n..]
                    .iter_mut()
                    .zip(&system.scales()[n..])
                    .for_each(|(shift, scale)| *shift = -1e-13 / (scale * scale));
                inertia = system.factor(&shift);
            }
            inertia.negative == order - n && !inertia.singular
        })?;

        let (mut unknowns, mut residual, mut least) =
            (vec![0.0; order], builder.right.clone(), f64::INFINITY);
        for _ in 0..6 {
            system.solve(&mut residual);
            let size = dot(&residual, &residual);
            if size >= least {
                break;
            }
            least = 0.5 * size;
            add_scaled(&mut unknowns, 1.0, &residual);
            system.multiply(&unknowns, &mut residual);
            (0..order).for_each(|k| {
                residual[k] = builder.right[k] - residual[k] - shift[k] * unknowns[k]
            });
        }
        (least.is_finite() && max_abs(&unknowns).is_finite()).then_some((unknowns, multiple))
    }
}
