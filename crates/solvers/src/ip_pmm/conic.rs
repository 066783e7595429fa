//! The data of a convex quadratic conic problem, and an iterate's residuals in it.

use crate::core::newton::Iterate;
use crate::core::problem::{Expansion, Functions};
use loewner_linalg::square;
use loewner_linalg::vector::{add_scaled, dot, max_abs, norm};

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
    /// semidefinite programming", with the scalar inequalities as one more block.
    pub fn starting_sizes(&self) -> Vec<(f64, f64)> {
        let (data, cones) = (&self.data, &self.data.structure.cones);
        let mut group_of_row = vec![0; data.rows.len()];
        let mut squares = vec![1.0; data.rows.len()];
        for (group, block) in (1..).zip(&cones.blocks) {
            group_of_row[block.rows.clone()].fill(group);
            cones
                .entries(block)
                .filter(|(_, i, j)| i != j)
                .for_each(|(row, ..)| squares[row] = 2.0);
        }
        let orders: Vec<f64> = [(cones.scalars as f64).sqrt()]
            .into_iter()
            .chain(cones.blocks.iter().map(|block| block.order as f64))
            .collect();
        let mut constants = vec![0.0; orders.len()];
        (0..data.rows.len())
            .for_each(|row| constants[group_of_row[row]] += squares[row] * data.rows[row].powi(2));
        let least = |order: &f64| order.sqrt().max(10.0);
        let mut sizes: Vec<_> = orders
            .iter()
            .zip(constants)
            .map(|(order, c)| (least(order).max(c.sqrt()), least(order)))
            .collect();
        let jacobian = &data.structure.jacobian;
        for (j, cost) in data.gradient.iter().enumerate() {
            let mut values = data.jacobian[jacobian.range(j)].iter();
            for rows in jacobian.column(j).chunk_by(|&a, &b| group_of_row[a] == group_of_row[b]) {
                let size = rows
                    .iter()
                    .zip(&mut values)
                    .map(|(&row, value)| squares[row] * value * value)
                    .sum::<f64>()
                    .sqrt();
                let group = group_of_row[rows[0]];
                let (s, z) = &mut sizes[group];
                (*s, *z) = (s.max(size), z.max(orders[group] * (1.0 + cost.abs()) / (1.0 + size)));
            }
        }
        std::iter::repeat_n(sizes[0], cones.flat()).chain(sizes[1..].iter().copied()).collect()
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
