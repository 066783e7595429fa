//! A proximal term that is part of the barrier, and so fades with it.
//!
//! −ln det X falls without bound along any ray of the feasible set, and would drag x along one on
//! which the objective is flat. The barrier is therefore −ln det X + ½ Σ stiffness · (x − anchor)².

/// The default has no effect.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tether {
    anchor: Vec<f64>,
    pub stiffness: Vec<f64>,
}

impl Tether {
    /// One that lets each variable move by a few times its size at `x`.
    pub fn new(x: &[f64]) -> Self {
        let stiffness = x.iter().map(|x| (3.0 * x.abs().max(1.0)).powi(-2)).collect();
        Self { anchor: x.to_vec(), stiffness }
    }

    pub fn move_to(&mut self, x: &[f64]) {
        self.anchor.iter_mut().zip(x).for_each(|(anchor, x)| *anchor = *x);
    }

    pub fn value(&self, x: &[f64]) -> f64 {
        self.gradient(x).zip(x).zip(&self.anchor).map(|((pull, x), a)| 0.5 * pull * (x - a)).sum()
    }

    pub fn gradient(&self, x: &[f64]) -> impl Iterator<Item = f64> {
        self.stiffness
            .iter()
            .zip(x)
            .zip(&self.anchor)
            .map(|((stiffness, x), a)| stiffness * (x - a))
    }
}
