//! The scalar handle.

use super::Handle;

/// A scalar formula in the variables of a model.
///
/// It is `Copy`, and borrows its model. Operators never panic: a mistake is recorded with its
/// source line, and `compile` returns it.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Expr<'m>(pub(crate) Handle<'m>);

/// A constant that fits any model, such as the start of a running sum.
impl From<f64> for Expr<'_> {
    fn from(value: f64) -> Self {
        Self(Handle::Number(value))
    }
}
