//! Like terms, such as those of a user's loop, evaluated side by side.
//!
//! Small terms with one [`template`] form a batch. The template is differentiated once,
//! symbolically, into short programs whose registers hold one number for each of 64 terms.

mod builder;
mod derive;
mod elementary;
mod extract;
mod machine;
mod places;
mod shares;
mod template;
mod terms;

pub(crate) use derive::Task;
pub(crate) use machine::{Register, Sources};

use crate::error::Fault;
use crate::sparse::position;
use crate::threads::THREADED;
use builder::{Address, Code, Op};
use loewner_linalg::Pattern;
use loewner_model::program::Program;
use machine::Machine;
use places::Places;
use rayon::prelude::*;
use shares::Share;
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
    /// Where each distinct address lies for each term.
    places: Vec<Places>,
    /// For each task, the number among `places` of each of its addresses.
    numbers: [Vec<usize>; 5],
    shares: [Share; 5],
}

impl Batch {
    /// The batches of a program, and for each slot whether it is needed and left to the graph.
    /// [`Self::locate`] completes each batch.
    pub fn extract(program: &Program, variables: usize) -> (Vec<Self>, Vec<bool>) {
        let batch = |family: Family| Self {
            readers: family.template.readers(),
            codes: Task::ALL.map(|task| derive::code(&family, task)),
            places: Vec::new(),
            numbers: Default::default(),
            shares: Default::default(),
            family,
        };
        let (families, live) = extract::families(program, variables);
        (families.into_iter().map(batch).collect(), live)
    }

    /// The (row, column) that an address stands for in one term. A vector has one column.
    #[inline(always)]
    fn entry(&self, address: Address, term: usize) -> (usize, usize) {
        let (input, root) = (|p| self.family.input(term, p), |r| self.family.root(term, r));
        match address {
            Address::Input(p) => (input(p), 0),
            Address::Root(r) => (root(r), 0),
            Address::Jacobian(r, p) => (root(r), input(p)),
            Address::Hessian(p, q) => (input(p).max(input(q)), input(p).min(input(q))),
        }
    }

    /// Its (row, column) entries of the Jacobian or of the Hessian, with repeats.
    pub fn entries(&self, task: Task) -> impl Iterator<Item = (usize, usize)> + Clone {
        let addresses = self.codes[task as usize].addresses.iter();
        let written =
            addresses.filter(|a| matches!(a, Address::Jacobian(..) | Address::Hessian(..)));
        written.flat_map(move |&address| {
            (0..self.family.len).map(move |term| self.entry(address, term))
        })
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
        let mut known = Vec::new();
        let mut number = |address: &Address| {
            known.iter().position(|other| other == address).unwrap_or_else(|| {
                known.push(*address);
                known.len() - 1
            })
        };
        let numbers =
            self.codes.each_ref().map(|code| code.addresses.iter().map(&mut number).collect());
        self.places = match self.family.len < THREADED {
            true => known.iter().map(places).collect(),
            false => known.par_iter().map(places).collect(),
        };
        self.numbers = numbers;
        self.shares = Task::ALL.map(|task| self.share(task));
    }

    fn share(&self, task: Task) -> Share {
        let instructions = &self.codes[task as usize].instructions;
        let mut reaches = vec![[u32::MAX, 0]; self.family.len.div_ceil(LANES)];
        let mut writes = false;
        for instruction in instructions {
            let Op::Scatter(_, address) = instruction.op else { continue };
            let places = &self.places[self.numbers[task as usize][address]];
            for (reach, [low, high]) in reaches.iter_mut().zip(&places.reaches) {
                *reach = [reach[0].min(*low), reach[1].max(*high)];
            }
            writes = true;
        }
        if writes {
            Share::new(&reaches, instructions.len())
        } else {
            Share::Whole(0..reaches.len())
        }
    }

    /// The number of registers that it needs, for all its threads.
    pub fn registers(&self) -> usize {
        self.threads() * self.codes.iter().map(|code| code.registers).max().unwrap_or(0)
    }

    /// The most threads that one of its tasks keeps busy.
    pub fn threads(&self) -> usize {
        self.shares.iter().map(Share::threads).max().unwrap_or(1)
    }

    /// Adds the terms' share of a result to `out`.
    pub fn add(
        &self,
        task: Task,
        sources: Sources,
        registers: &mut [Register],
        out: &mut [f64],
    ) -> Result<(), Fault> {
        Machine { batch: self, task, sources }.run(&self.shares[task as usize], registers, 0, out)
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
