//! Random expression graphs, each built in the DSL and over dual numbers side by side.
//!
//! The dual side shares no code with the library, so it tests compilation too.

use loewner::num_dual::{Derivative, Dual2DVec64 as Dual, DualNum};
use loewner::prelude::*;
use nalgebra::{Dyn, RowDVector, U1};

/// An operation, and the picks of its two operands.
pub type Instruction = (u8, usize, usize);
pub const OPERATIONS: u8 = 48;

/// A square matrix expression, and its value with all derivatives.
#[derive(Clone)]
pub struct Twin<'m> {
    pub expr: MatExpr<'m>,
    pub dual: DMatrix<Dual>,
}

/// A model under construction, with the point at which it will be differentiated.
pub struct Workshop<'m> {
    pub model: &'m Model,
    pub point: Vec<f64>,
    declared: usize,
    draws: f64,
}

impl<'m> Workshop<'m> {
    pub fn new(model: &'m Model, dimension: usize, seed: f64) -> Self {
        let mut shop = Self { model, point: Vec::new(), declared: 0, draws: seed };
        shop.point = (0..dimension).map(|_| shop.draw()).collect();
        shop
    }

    /// A number in [−1, 1].
    pub fn draw(&mut self) -> f64 {
        self.draws += 1.0;
        (self.draws * self.draws).sin()
    }

    pub fn data(&mut self, order: usize) -> DMatrix<f64> {
        DMatrix::from_fn(order, order, |_, _| self.draw())
    }

    pub fn constant(&self, data: &DMatrix<f64>) -> Twin<'m> {
        Twin { expr: self.model.constant(data), dual: data.map(Dual::from) }
    }

    pub fn variable(&mut self, order: usize, symmetric: bool) -> Twin<'m> {
        let name = format!("v{}", self.declared);
        let mut dual = DMatrix::from_element(order, order, Dual::from(0.0));
        for j in 0..order {
            for i in (if symmetric { j } else { 0 })..order {
                let unit =
                    RowDVector::from_fn(self.point.len(), |_, k| f64::from(k == self.declared));
                let value = self.point[self.declared];
                dual[(i, j)] = Dual::new(value, Derivative::some(unit), Derivative::none());
                if symmetric {
                    dual[(j, i)] = dual[(i, j)].clone();
                }
                self.declared += 1;
            }
        }
        let model = self.model;
        let expr =
            if symmetric { model.symmetric(name, order) } else { model.matrix(name, order, order) };
        Twin { expr, dual }
    }

    /// Appends the result of each instruction to the pool. Half of the picks take the newest entry.
    pub fn run(&mut self, recipe: &[Instruction], pool: &mut Vec<Twin<'m>>) {
        for &(operation, first, second) in recipe {
            let pick = |k: usize| {
                &pool[if k.is_multiple_of(2) { pool.len() - 1 } else { k / 2 % pool.len() }]
            };
            let result = self.apply(operation, pick(first), pick(second));
            // Scaling by a power of two keeps long graphs in range.
            let size = result.dual.iter().fold(1.0, |size, x| x.re.abs().max(size));
            pool.push(if size > 64.0 {
                result.scaled((-size.log2().floor()).exp2())
            } else {
                result
            });
        }
    }

    fn apply(&mut self, operation: u8, a: &Twin<'m>, b: &Twin<'m>) -> Twin<'m> {
        let (model, order) = (self.model, a.dual.nrows());
        let twin = |expr, dual| Twin { expr, dual };
        let entrywise = |f: &dyn Fn(usize, usize) -> Expr<'m>, g: &dyn Fn(usize, usize) -> Dual| {
            twin(model.from_fn(order, order, f), DMatrix::from_fn(order, order, g))
        };
        let times_b = |expr: Expr<'m>, dual: Dual| twin(expr * b.expr, b.dual.map(|x| x * &dual));
        let total = |matrix: DMatrix<Dual>| matrix.iter().cloned().sum::<Dual>();
        // Entries in [−0.8, 0.8] and in [1.2, 2.8], which lie well inside the functions' domains.
        let small = twin(a.expr.sin(), a.dual.map(|x| x.sin())).scaled(0.8);
        let large = small.plus(&self.constant(&DMatrix::from_element(order, order, 2.0)));
        macro_rules! map {
            ($x:ident . $f:ident ($($argument:expr)?)) => {
                twin($x.expr.$f($($argument)?), $x.dual.map(|x| x.$f($($argument)?)))
            };
        }
        match operation {
            0 | 1 => a.plus(b),
            2 => a.plus(&b.scaled(-1.0)),
            3 => a.scaled(self.draw()),
            4 => {
                let data = self.data(order);
                a.plus(&self.constant(&data))
            }
            5..=10 => a.times(b),
            11 | 12 => {
                let data = self.data(order);
                let data = self.constant(&data);
                if operation == 11 { data.times(a) } else { a.times(&data) }
            }
            13 => a.transposed(),
            14 | 15 => twin(a.expr.component_mul(b.expr), a.dual.component_mul(&b.dual)),
            16 => times_b(a.expr.trace(), a.dual.trace()),
            17 => times_b(a.expr.dot(b.expr), total(a.dual.component_mul(&b.dual))),
            18 => times_b(a.expr.norm_squared(), total(a.dual.component_mul(&a.dual))),
            19 => times_b(a.expr.at(order - 1, 0), a.dual[(order - 1, 0)].clone()),
            20 => entrywise(&|i, j| b.expr.at(i, j) / large.expr.at(j, i), &|i, j| {
                &b.dual[(i, j)] / &large.dual[(j, i)]
            }),
            21 => entrywise(&|i, j| large.expr.at(i, j).pow(small.expr.at(j, i)), &|i, j| {
                large.dual[(i, j)].powd(small.dual[(j, i)].clone())
            }),
            22 => entrywise(&|i, j| b.expr.at(i, j).atan2(large.expr.at(i, j)), &|i, j| {
                b.dual[(i, j)].atan2(large.dual[(i, j)].clone())
            }),
            23 => map!(a.powi(2)),
            24 => map!(a.powi(3)),
            25 => map!(large.powi(-2)),
            26 => map!(small.powi(11)),
            27 => map!(large.powf(1.875)),
            28 => map!(large.recip()),
            29 => map!(large.sqrt()),
            30 => map!(large.cbrt()),
            31 => map!(small.exp()),
            32 => map!(small.exp2()),
            33 => map!(small.exp_m1()),
            34 => map!(large.ln()),
            35 => map!(large.log2()),
            36 => map!(large.log10()),
            37 => map!(small.ln_1p()),
            38 => map!(a.cos()),
            39 => map!(small.tan()),
            40 => map!(small.asin()),
            41 => map!(small.acos()),
            42 => map!(a.atan()),
            43 => map!(small.sinh()).plus(&map!(small.cosh())),
            44 => map!(a.tanh()),
            45 => map!(a.asinh()),
            46 => map!(large.acosh()),
            _ => map!(small.atanh()),
        }
    }
}

impl Twin<'_> {
    pub fn plus(&self, other: &Self) -> Self {
        Self { expr: self.expr + other.expr, dual: &self.dual + &other.dual }
    }

    pub fn times(&self, other: &Self) -> Self {
        let order = self.dual.nrows();
        let entry = |i, j| (0..order).map(|l| &self.dual[(i, l)] * &other.dual[(l, j)]).sum();
        Self { expr: self.expr * other.expr, dual: DMatrix::from_fn(order, order, entry) }
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self { expr: factor * self.expr, dual: self.dual.map(|x| x * factor) }
    }

    pub fn transposed(&self) -> Self {
        Self { expr: self.expr.t(), dual: self.dual.transpose() }
    }
}

pub fn gradient(x: &Dual, n: usize) -> DMatrix<f64> {
    DMatrix::from_column_slice(n, 1, x.v1.clone().unwrap_generic(U1, Dyn(n)).as_slice())
}

pub fn hessian(x: &Dual, n: usize) -> DMatrix<f64> {
    x.v2.clone().unwrap_generic(Dyn(n), Dyn(n))
}
