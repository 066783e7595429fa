//! Like terms, such as those of a user's loop, evaluated side by side.
//!
//! Small terms with one [`template`] form a batch. The template is differentiated once,
//! symbolically, into short programs whose registers hold one number for each of 64 terms.

mod builder;
mod derive;
mod elementary;
mod machine;
mod places;
mod template;

pub(crate) use derive::Task;
pub(crate) use machine::{Register, Sources};

use crate::error::Fault;
use crate::graph::Graph;
use crate::sparse::{Outline, position};
use builder::{Address, Code};
use loewner_linalg::Pattern;
use places::Places;
use template::Family;

/// The number of terms in a register.
const LANES: usize = 64;

/// The terms of one family, and the code for each [`Task`].
#[derive(Debug)]
pub(crate) struct Batch {
    family: Family,
    /// For each step of the template, the set of its roots that read the step.
    readers: Vec<u64>,
    codes: [Code; 5],
    /// For each task, where its addresses lie for each term.
    places: [Vec<Places>; 5],
}

impl Batch {
    /// Takes the batches out of a graph. [`Self::locate`] completes each.
    pub fn extract(graph: &mut Graph) -> Vec<Self> {
        let batch = |family: Family| Self {
            readers: family.template.readers(),
            codes: Task::ALL.map(|task| derive::code(&family, task)),
            places: Default::default(),
            family,
        };
        template::extract(graph).into_iter().map(batch).collect()
    }

    /// The (row, column) that an address stands for in one term. A vector has one column.
    fn entry(&self, address: Address, term: usize) -> (usize, usize) {
        let (input, root) = (|p| self.family.input(term, p), |r| self.family.root(term, r));
        match address {
            Address::Input(p) => (input(p), 0),
            Address::Root(r) => (root(r), 0),
            Address::Jacobian(r, p) => (root(r), input(p)),
            Address::Hessian(p, q) => (input(p).max(input(q)), input(p).min(input(q))),
        }
    }

    pub fn outline(&self, jacobian: &mut Outline, hessian: &mut Outline) {
        for &address in self.codes.iter().flat_map(|code| &code.addresses) {
            let outline = match address {
                Address::Jacobian(..) => &mut *jacobian,
                Address::Hessian(..) => &mut *hessian,
                Address::Input(_) | Address::Root(_) => continue,
            };
            for (row, column) in (0..self.family.len).map(|term| self.entry(address, term)) {
                outline.insert(row, column);
            }
        }
    }

    pub fn locate(&mut self, jacobian: &Pattern, hessian: &Pattern) {
        let places = |&address: &Address| {
            let entries = (0..self.family.len).map(|term| self.entry(address, term));
            let indices = entries.map(|(row, column)| match address {
                Address::Input(_) | Address::Root(_) => row as u32,
                Address::Jacobian(..) => position(jacobian, row, column),
                Address::Hessian(..) => position(hessian, row, column),
            });
            Places::new(&indices.collect::<Vec<_>>())
        };
        self.places = self.codes.each_ref().map(|code| code.addresses.iter().map(places).collect());
    }

    /// The number of registers that it needs.
    pub fn registers(&self) -> usize {
        self.codes.iter().map(|code| code.registers).max().unwrap_or(0)
    }

    /// Adds the terms' share of a result to `out`.
    pub fn add(
        &self,
        task: Task,
        sources: Sources,
        registers: &mut [Register],
        out: &mut [f64],
    ) -> Result<(), Fault> {
        machine::run(self, task, sources, registers, out)
    }

    /// The fault of a step that is not finite in one term, unless only roots of weight 0 read it.
    #[cold]
    fn fault(&self, term: usize, step: usize, order: u8, weights: &[f64]) -> Option<Fault> {
        let roots = 0..self.family.template.roots.len();
        let mut readers = roots.filter(|root| self.readers[step] >> root & 1 == 1);
        let matters =
            weights.is_empty() || readers.any(|r| weights[self.family.root(term, r)] != 0.0);
        matters.then(|| Fault { node: self.family.node(term, step), order })
    }
}
