//! A proximal term that is part of the barrier, and so fades with it.
//!
//! −ln det X falls without bound along any ray of the feasible set, and would drag x along one on
//! which the objective is flat. The barrier is therefore −ln det X + ½ Σ stiffness · (x − anchor)².

use loewner_linalg::vector::max_abs;

/// The default has no effect.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tether {
    anchor: Vec<f64>,
    pub stiffness: Vec<f64>,
    /// Whether the anchor stays behind while μ falls, and draws x back to it.
    is_homing: bool,
}

impl Tether {
    /// One that lets each variable move by a few times its size at `x`.
    pub fn new(x: &[f64]) -> Self {
        let stiffness = x.iter().map(|x| (3.0 * x.abs().max(1.0)).powi(-2)).collect();
        Self { anchor: x.to_vec(), stiffness, is_homing: false }
    }

    /// One that draws `x` back to `home` wherever the objective hardly minds.
    pub fn homing(home: &[f64], x: &[f64]) -> Self {
        let mut tether = Self { anchor: home.to_vec(), stiffness: Vec::new(), is_homing: true };
        tether.follow(x);
        tether
    }

    /// Adapts to `x` for the next μ. A homing tether then costs a few μ in each variable,
    /// however far from home.
    pub fn follow(&mut self, x: &[f64]) {
        if !self.is_homing {
            return self.move_to(x);
        }
        let sizes: Vec<f64> =
            x.iter().zip(&self.anchor).map(|(x, a)| (x - a).abs().max(a.abs()).max(1.0)).collect();
        // An entry that happens to be small must be free to move with the large ones.
        let least = 0.1 * max_abs(&sizes);
        self.stiffness = sizes.iter().map(|size| 3.0 / size.max(least).powi(2)).collect();
    }

    /// Anchors it at `x`, and ends any homing, whose pull would bias the solution.
    pub fn settle(&mut self, x: &[f64]) {
        self.is_homing = false;
        self.move_to(x);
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
