//! The data of a convex quadratic conic problem, and an iterate's residuals in it.

use crate::core::newton::Iterate;
use crate::core::problem::{Expansion, Functions, Point};
use crate::core::warm::{self, WarmStart};
use loewner_linalg::square;
use loewner_linalg::vector::{add_scaled, dot, max_abs, norm};

use std::f64::consts::SQRT_2;

/// Minimise ½ xᵀHx + qᵀx + Σ ½ ρ ‖z‖² subject to c₀ + Jx + ρz in the cones, where z is the
/// multiplier. The compliances ρ are zero except in the dual of a quadratic problem.
pub(super) struct Conic {
    /// The expansion at x = 0, which is exact.
    pub data: Expansion,
    /// ρ for each cone.
    pub compliance: Vec<f64>,
}

/// The residuals of the optimality conditions, and the two objectives less the constant term.
pub(super) struct Residuals {
    /// Hx + q − J* z.
    pub dual: Vec<f64>,
    /// c₀ + Jx + ρz − s.
    pub primal: Vec<f64>,
    pub primal_objective: f64,
    pub dual_objective: f64,
    /// ⟨S, Z⟩.
    pub gap: f64,
}

impl Residuals {
    /// Whether one objective has run well past the other, as it does along a ray. Weak duality
    /// forbids that at feasible points.
    pub fn objectives_have_crossed(&self) -> bool {
        self.dual_objective - self.primal_objective
            > 0.1 * (self.primal_objective.abs() + self.dual_objective.abs())
    }
}

impl Conic {
    pub fn of(functions: &mut dyn Functions) -> Option<Self> {
        let mut data = Expansion::new(functions.structure());
        data.move_to(functions, &vec![0.0; data.gradient.len()])?;
        functions.hessian(1.0, &vec![0.0; data.rows.len()], &mut data.hessian)?;
        let compliance = vec![0.0; data.structure.cones.row_ranges().count()];
        Some(Self { data, compliance })
    }

    pub fn without_objective(mut self) -> Self {
        self.data.gradient.fill(0.0);
        self.data.hessian.fill(0.0);
        self
    }

    /// Whether nothing but the constraints ties x to z, so that each may take its own step.
    pub fn is_linear(&self) -> bool {
        max_abs(&self.data.hessian).max(max_abs(&self.compliance)) == 0.0
    }

    pub fn has_compliant_block(&self) -> bool {
        max_abs(&self.compliance[self.data.structure.cones.flat()..]) > 0.0
    }

    /// Recomputes `out` at an iterate.
    pub fn residuals(&self, Iterate { x, s, z }: &Iterate, out: &mut Residuals) {
        let (data, cones) = (&self.data, &self.data.structure.cones);
        let mut bent = vec![0.0; x.len()];
        data.structure.hessian.symmetric_multiply_add(&data.hessian, 1.0, x, &mut bent);
        let weights = data.weights(z);
        out.dual.clone_from(&data.gradient);
        add_scaled(&mut out.dual, 1.0, &bent);
        data.structure.jacobian.transposed_multiply_add(
            &data.jacobian,
            -1.0,
            &weights,
            &mut out.dual,
        );

        let mut rows = data.rows.clone();
        data.structure.jacobian.multiply_add(&data.jacobian, 1.0, x, &mut rows);
        // A slack leaves its block's entries only if the block is treated as dense.
        for range in
            cones.blocks.iter().filter(|block| block.pattern.is_none()).map(|block| block.range())
        {
            out.primal[range.clone()].iter_mut().zip(&s[range]).for_each(|(out, s)| *out = -s);
        }
        cones.for_each_row(|row, lower, upper| {
            out.primal[lower] = rows[row] - s[lower];
            out.primal[upper] = out.primal[lower];
        });
        // Once a block is feasible, only rounding is left, and exact zeros save its products.
        for range in cones.blocks.iter().map(|block| block.range()) {
            if max_abs(&out.primal[range.clone()])
                <= 8.0 * f64::EPSILON * max_abs(&s[range.clone()])
            {
                out.primal[range].fill(0.0);
            }
        }
        let mut quadratic = dot(x, &bent);
        for (range, &compliance) in
            cones.full_ranges().zip(&self.compliance).filter(|(_, c)| **c > 0.0)
        {
            quadratic += compliance * norm(&z[range.clone()]).powi(2);
            add_scaled(&mut out.primal[range.clone()], compliance, &z[range]);
        }
        out.primal_objective = dot(&data.gradient, x) + 0.5 * quadratic;
        out.dual_objective = -dot(&weights, &data.rows) - 0.5 * quadratic;
        out.gap = cones.inner(s, z);
    }

    pub fn zero_residuals(&self) -> Residuals {
        let primal = self.data.structure.cones.zeros();
        Residuals { dual: Vec::new(), primal, primal_objective: 0.0, dual_objective: 0.0, gap: 0.0 }
    }

    /// For each cone, multiples (s, z) of the identity that are likely to dominate the solution.
    /// The rule is that of Toh, Todd and Tütüncü, "SDPT3: a MATLAB software package for
    /// semidefinite programming", with the other rows, each normalised, as one more block.
    pub fn starting_sizes(&self) -> Vec<(f64, f64)> {
        let (data, cones) = (&self.data, &self.data.structure.cones);
        let (jacobian, flat) = (&data.structure.jacobian, cones.flat());
        let mut slopes = vec![0.0f64; flat];
        jacobian
            .entries()
            .filter(|entry| entry.1 < flat)
            .for_each(|(k, row, _)| slopes[row] = slopes[row].max(data.jacobian[k].abs()));
        slopes.iter_mut().filter(|slope| !slope.is_normal()).for_each(|slope| *slope = 1.0);
        // Each row's group, and its factor in that group's Frobenius norm.
        let mut rows: Vec<(usize, f64)> = slopes.iter().map(|slope| (0, slope.recip())).collect();
        let mut orders = vec![(cones.scalars as f64).sqrt()];
        for block in &cones.blocks {
            rows.extend(
                cones
                    .entries(block)
                    .map(|(_, i, j)| (orders.len(), if i == j { 1.0 } else { SQRT_2 })),
            );
            orders.push(block.order as f64);
        }
        let mut constants = vec![0.0; orders.len()];
        rows.iter()
            .zip(&data.rows)
            .for_each(|((group, factor), c)| constants[*group] += (factor * c).powi(2));
        let least = |order: &f64| order.sqrt().max(10.0);
        let mut sizes: Vec<_> = orders
            .iter()
            .zip(constants)
            .map(|(order, c)| (least(order).max(c.sqrt()), least(order)))
            .collect();
        let reach =
            (0..cones.equalities).map(|row| data.rows[row].abs() / slopes[row]).fold(1.0, f64::max);
        for (j, cost) in data.gradient.iter().enumerate() {
            let mut values = data.jacobian[jacobian.range(j)].iter();
            for part in jacobian.column(j).chunk_by(|&a, &b| rows[a].0 == rows[b].0) {
                let squares =
                    part.iter().zip(&mut values).map(|(&row, value)| (rows[row].1 * value).powi(2));
                let (group, size) = (rows[part[0]].0, squares.sum::<f64>().sqrt());
                let (s, z) = &mut sizes[group];
                (*s, *z) =
                    (s.max(reach * size), z.max(orders[group] * (1.0 + cost.abs()) / (1.0 + size)));
            }
        }
        let of_rows = slopes.iter().map(|slope| (sizes[0].0 * slope, sizes[0].1 / slope));
        of_rows.chain(sizes[1..].iter().copied()).collect()
    }

    /// c₀ + Jx + ρz, as a full vector.
    pub fn constraints(&self, Point { x, z }: &Point) -> Vec<f64> {
        let mut s = self.data.constraints();
        self.data.add_change(x, &mut s);
        for (range, &compliance) in self.data.structure.cones.full_ranges().zip(&self.compliance) {
            add_scaled(&mut s[range.clone()], compliance, &z[range]);
        }
        s
    }

    /// An earlier solution, moved onto the central path.
    pub fn warm_start(&self, WarmStart { point, barrier }: WarmStart) -> Option<Iterate> {
        let (mut s, Point { x, mut z }) = (self.constraints(&point), point);
        warm::center(&self.data.structure.cones, &mut s, &mut z, barrier)?;
        Some(Iterate { x, s, z })
    }

    /// x = 0, with these multiples of the identity in each cone.
    pub fn start(&self, sizes: &[(f64, f64)]) -> Iterate {
        let cones = &self.data.structure.cones;
        let mut iterate = Iterate::zeros(&self.data.structure);
        cones.scalar_rows().for_each(|row| (iterate.s[row], iterate.z[row]) = sizes[row]);
        for (block, (s, z)) in cones.blocks.iter().zip(&sizes[cones.flat()..]) {
            square::add_to_diagonal(&mut iterate.s[block.range()], block.order, *s);
            square::add_to_diagonal(&mut iterate.z[block.range()], block.order, *z);
        }
        iterate
    }
}
