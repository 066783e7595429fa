//! Sparse affine functions of the slots.

/// A table of affine forms, stored by rows.
#[derive(Clone, Debug, Default)]
pub struct Forms {
    ends: Vec<usize>,
    constants: Vec<f64>,
    slots: Vec<u32>,
    coefficients: Vec<f64>,
}

/// `constant + Σ coefficients[k] · slot[slots[k]]`, with slots increasing and no zero coefficient.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Form<'a> {
    /// The value when every slot is zero.
    pub constant: f64,
    /// The slots that it reads.
    pub slots: &'a [u32],
    /// One factor for each slot.
    pub coefficients: &'a [f64],
}

impl Forms {
    /// The number of forms.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there is no form.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// Appends a form, whose terms must be sorted by slot, and returns its number.
    pub fn push(&mut self, constant: f64, terms: impl IntoIterator<Item = (u32, f64)>) -> u32 {
        for (slot, coefficient) in terms {
            self.slots.push(slot);
            self.coefficients.push(coefficient);
        }
        self.constants.push(constant);
        self.ends.push(self.slots.len());
        (self.ends.len() - 1) as u32
    }

    /// The form with this number.
    #[inline]
    pub fn get(&self, form: u32) -> Form<'_> {
        let form = form as usize;
        let start = if form == 0 { 0 } else { self.ends[form - 1] };
        let terms = start..self.ends[form];
        Form {
            constant: self.constants[form],
            slots: &self.slots[terms.clone()],
            coefficients: &self.coefficients[terms],
        }
    }
}

impl<'a> Form<'a> {
    /// Its (slot, coefficient) pairs.
    #[inline]
    pub fn terms(self) -> impl Iterator<Item = (usize, f64)> + 'a {
        let slots = self.slots.iter().map(|&slot| slot as usize);
        slots.zip(self.coefficients.iter().copied())
    }
}
