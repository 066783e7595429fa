//! The layout of a dense matrix product.

use super::{Graph, Step};

/// The sizes in C = A·B.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shape {
    pub rows: u32,
    pub inner: u32,
    pub columns: u32,
}

/// The slots of C = A·B, or of Cᵀ = Bᵀ·Aᵀ, so that code for the left factor serves both.
#[derive(Clone, Copy)]
pub(crate) struct Product<'g> {
    pub rows: usize,
    pub inner: usize,
    pub columns: usize,
    left: &'g [u32],
    right: &'g [u32],
    output: usize,
    transposed: bool,
}

impl<'g> Product<'g> {
    pub fn new(graph: &'g Graph, step: &Step, shape: Shape) -> Self {
        let [rows, inner, columns] = [shape.rows, shape.inner, shape.columns].map(|n| n as usize);
        let (left, right) = graph.operands(step).split_at(rows * inner);
        Self { rows, inner, columns, left, right, output: step.output as usize, transposed: false }
    }

    /// The product and its transpose.
    pub fn sides(self) -> [Self; 2] {
        let Self { rows, columns, left, right, .. } = self;
        let transposed = !self.transposed;
        [self, Self { rows: columns, columns: rows, left: right, right: left, transposed, ..self }]
    }

    #[inline(always)]
    fn place(&self, i: usize, j: usize, rows: usize, columns: usize) -> usize {
        if self.transposed { j + i * columns } else { i + j * rows }
    }

    /// The slot of an entry of the left factor.
    #[inline(always)]
    pub fn a(&self, i: usize, l: usize) -> usize {
        self.left[self.place(i, l, self.rows, self.inner)] as usize
    }

    /// The slot of an entry of the right factor.
    #[inline(always)]
    pub fn b(&self, l: usize, j: usize) -> usize {
        self.right[self.place(l, j, self.inner, self.columns)] as usize
    }

    /// The slot of an entry of the result.
    #[inline(always)]
    pub fn c(&self, i: usize, j: usize) -> usize {
        self.output + self.place(i, j, self.rows, self.columns)
    }
}
