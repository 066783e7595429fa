//! The reduced Newton matrix [H + J* Θ J, Aᵀ; A, −D], where A holds the rows that are kept: the
//! equalities, and the inequalities whose elimination would fill the matrix in or cost accuracy.

use super::analyses::Lease;
use crate::SolveError;
use crate::core::memory::Budget;
use crate::core::problem::{Expansion, Structure};
use loewner_linalg::{CoefficientEntry, Coefficients, OuterProduct, Pattern, SchurScratch};

/// Up to this order a system is dense, and can afford to keep all its inequalities.
const SMALL: usize = 200;

pub(super) struct Kkt {
    pub system: Lease,
    pub terms: Terms,
    /// The variables that only add a dense matrix of rank one to a block, by position.
    pub outer_products: Vec<OuterProduct>,
    /// A rough time for the blocks' traces, in nanoseconds.
    pub assembly_time: f64,
}

/// What adds up to each column. Variables are in order of decreasing density in the blocks, which
/// is the cheapest order for the traces, and the kept rows follow them.
pub(super) struct Terms {
    /// The variable at each of the first positions.
    pub variables: Vec<usize>,
    /// The row at each later position.
    pub kept: Vec<usize>,
    /// The position of each row before the blocks, if it is kept.
    row_positions: Vec<Option<usize>>,
    /// The reordered lower triangle of H, and where its values are.
    hessian: (Pattern, Vec<usize>),
    /// A column for each eliminated inequality, over positions, and where its values are.
    eliminated: (Pattern, Vec<usize>),
    coefficients: Coefficients,
}

impl Kkt {
    /// With `pivoting`, a small system keeps its inequalities, for a reliable inertia.
    pub fn new(structure: &Structure, pivoting: bool, budget: Budget) -> Result<Self, SolveError> {
        let terms = Terms::new(structure, pivoting);
        let (n, order) = (terms.variables.len(), terms.variables.len() + terms.kept.len());
        let area = (order as f64).powi(2);
        let may_be_sparse = order > SMALL && 2 * terms.coefficients.widest_block() < order;
        // Sparse factors pay up to about a third of the dense triangle, and need indices too.
        let limit = ((area / 6.0) as usize).min(budget.room() / 4);
        let sparse = may_be_sparse
            .then(|| Lease::sparse(&structure.analyses, terms.pattern(structure, limit)?, n, limit))
            .flatten();
        let system = match sparse {
            Some(system) => system,
            None => {
                budget.spend(2.0 * area, || format!("a dense Newton system of order {order}"))?;
                Lease::dense(order, n)
            }
        };
        let assembly_time = terms.coefficients.cost();
        Ok(Self { system, terms, outer_products: Vec::new(), assembly_time })
    }

    /// Takes the values of the blocks' derivatives.
    pub fn set_jacobian(&mut self, model: &Expansion) {
        self.terms.coefficients.set_values(&model.jacobian);
        let Structure { cones, jacobian, .. } = &*model.structure;
        self.outer_products = self.terms.coefficients.outer_products();
        self.outer_products
            .retain(|outer| jacobian.column(self.terms.variables[outer.owner])[0] >= cones.flat());
    }

    /// Sets everything but D, which is a shift at factorisation. Θ is the reciprocal of a row's
    /// `softness`, and on the blocks the sum of P ⊗ Q over the `pairs`.
    pub fn assemble(
        &mut self,
        model: &Expansion,
        softness: impl Fn(usize) -> f64 + Sync,
        pairs: &[(&[f64], &[f64])],
    ) {
        let (terms, cones, jacobian) =
            (&self.terms, &model.structure.cones, &model.structure.jacobian);
        self.system.assemble(self.assembly_time > 2e5, |scratch: &mut SchurScratch, (j, out)| {
            let Some(&variable) = terms.variables.get(j) else { return };
            let (hessian, sources) = &terms.hessian;
            hessian.range(j).for_each(|k| out[hessian.indices[k]] += model.hessian[sources[k]]);
            for k in jacobian.range(variable).take_while(|&k| jacobian.indices[k] < cones.flat()) {
                let row = jacobian.indices[k];
                if let Some(position) = terms.row_positions[row] {
                    out[position] += model.jacobian[k];
                    continue;
                }
                let (eliminated, sources) = &terms.eliminated;
                let weight = model.jacobian[k] / softness(row);
                for k in eliminated.range(row).rev().take_while(|&k| eliminated.indices[k] >= j) {
                    out[eliminated.indices[k]] += weight * model.jacobian[sources[k]];
                }
            }
            pairs.iter().for_each(|&pair| terms.coefficients.add_column(j, pair, scratch, out));
        });
    }
}

impl Terms {
    fn new(structure: &Structure, pivoting: bool) -> Self {
        let (cones, jacobian, n) = (&structure.cones, &structure.jacobian, structure.variables());
        let flat = cones.flat();
        let in_blocks = |j: usize| {
            let rows = jacobian.column(j);
            rows.len() - rows.partition_point(|&row| row < flat)
        };
        let mut variables: Vec<usize> = (0..n).collect();
        variables.sort_by_cached_key(|&j| std::cmp::Reverse(in_blocks(j)));
        let mut positions = vec![0; n];
        variables.iter().enumerate().for_each(|(position, &j)| positions[j] = position);

        let places: Vec<_> = (0..)
            .zip(&cones.blocks)
            .flat_map(|(index, block)| {
                cones.entries(block).map(move |(_, i, j)| (index, i as u32, j as u32))
            })
            .collect();
        let (mut entries, mut lengths) = (Vec::new(), vec![0usize; flat]);
        jacobian.entries().for_each(|(source, row, j)| match row.checked_sub(flat) {
            None => lengths[row] += 1,
            Some(place) => {
                let ((block, row, column), owner) = (places[place], positions[j] as u32);
                entries.push(CoefficientEntry { block, owner, row, column, source });
            }
        });
        let blocks = cones.blocks.iter().map(|block| (block.order, block.offset));
        let coefficients = Coefficients::new(n, blocks, entries);

        let is_long = |row: &usize| lengths[*row] > 40 && lengths[*row].pow(2) > 10 * n;
        let keep_long = 2 * coefficients.widest_block() < n
            && 2 * cones.scalar_rows().filter(is_long).count() < n;
        let general = (0..flat).filter(|&row| row < cones.equalities || lengths[row] > 1);
        let keep_all = pivoting && n + general.clone().count() <= SMALL;
        let kept: Vec<usize> = general
            .filter(|row| *row < cones.equalities || keep_all || (keep_long && is_long(row)))
            .collect();
        let mut row_positions = vec![None; flat];
        kept.iter().zip(n..).for_each(|(&row, position)| row_positions[row] = Some(position));

        let (sources, pairs): (Vec<_>, Vec<_>) = jacobian
            .entries()
            .filter(|&(_, row, _)| row < flat && row_positions[row].is_none())
            .map(|(source, row, j)| (source, (positions[j], row)))
            .unzip();
        let (pattern, order) = Pattern::from_pairs(n, flat, &pairs);
        let eliminated = (pattern, order.into_iter().map(|k| sources[k]).collect());
        let reordered = |(_, i, j): (usize, usize, usize)| {
            (positions[i].max(positions[j]), positions[i].min(positions[j]))
        };
        let pairs: Vec<_> = structure.hessian.entries().map(reordered).collect();
        let hessian = Pattern::from_pairs(n, n, &pairs);
        Self { variables, kept, row_positions, hessian, eliminated, coefficients }
    }

    /// The lower triangle, unless it has more than `limit` entries.
    fn pattern(&self, structure: &Structure, limit: usize) -> Option<Pattern> {
        let order = self.variables.len() + self.kept.len();
        let (mut pattern, mut seen_in, mut column) =
            (Pattern::new(order), vec![usize::MAX; order], Vec::new());
        for j in 0..order {
            let mut touch = |i: usize| {
                if i >= j && std::mem::replace(&mut seen_in[i], j) != j {
                    column.push(i);
                }
            };
            touch(j);
            if let Some(&variable) = self.variables.get(j) {
                self.hessian.0.column(j).iter().copied().for_each(&mut touch);
                self.coefficients.neighbours(j).for_each(&mut touch);
                for &row in structure.jacobian.column(variable) {
                    match self.row_positions.get(row) {
                        Some(Some(position)) => touch(*position),
                        Some(None) => {
                            self.eliminated.0.column(row).iter().copied().for_each(&mut touch)
                        }
                        None => break,
                    }
                }
            }
            column.sort_unstable();
            pattern.push_column(column.drain(..));
            if pattern.indices.len() > limit {
                return None;
            }
        }
        Some(pattern)
    }
}
