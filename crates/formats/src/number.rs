//! Numbers as text.

use std::fmt;

/// Reads a finite decimal number. It may have Fortran's exponent, as in `1.0D+00`, and a
/// typographic minus sign.
pub fn parse_number(text: &str) -> Option<f64> {
    let respelled = || text.replace(['D', 'd'], "e").replace('−', "-").parse();
    text.parse().or_else(|_| respelled()).ok().filter(|value: &f64| value.is_finite())
}

/// Shows a finite number in the fewest digits that read back to the same bits.
pub(crate) struct Exact(pub f64);

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // `Debug` turns to an exponent for extreme values, where `Display` prints hundreds of zeros.
        write!(f, "{:?}", self.0)
    }
}
