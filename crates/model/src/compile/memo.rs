//! The forms of entries that have several readers.

use crate::graph::{NodeId, Shape};
use crate::program::{Form, Forms};
use rustc_hash::FxHashMap;

/// A form up to this length is always written out in its readers.
pub(super) const SHORT: usize = 8;
/// A longer one is written out this many times, and then read through a slot.
const MOST_READS: u8 = 4;
/// A recursion writes each long form into the next. After this many steps it gets a slot.
const MOST_GENERATIONS: u8 = 3;

/// Entries are indexed in pages, so that one entry of a large matrix costs little, and so do all.
const PAGE: usize = 64;
const ABSENT: u32 = u32::MAX;

/// What decides whether a long form is written out again.
#[derive(Clone, Copy, Default)]
pub(super) struct Usage {
    /// The length of the chain of long forms that were written into this one.
    pub generation: u8,
    pub reads: u8,
    pub slot: Option<u32>,
}

impl Usage {
    pub fn needs_slot(self) -> bool {
        self.reads > MOST_READS || self.generation >= MOST_GENERATIONS
    }
}

#[derive(Default)]
pub(super) struct Memo {
    pub forms: Forms,
    pub usage: Vec<Usage>,
    pages: FxHashMap<(NodeId, usize), usize>,
    entries: Vec<u32>,
}

impl Memo {
    pub fn next(&self) -> u32 {
        self.forms.len() as u32
    }

    pub fn push(&mut self, constant: f64, terms: impl IntoIterator<Item = (u32, f64)>) -> u32 {
        self.usage.push(Usage::default());
        self.forms.push(constant, terms)
    }

    pub fn push_scaled(&mut self, form: Form<'_>, factor: f64) -> u32 {
        let terms = form.pairs().map(|(slot, coefficient)| (slot, coefficient * factor));
        self.push(form.constant * factor, terms.filter(|term| term.1 != 0.0))
    }

    pub fn find(&self, id: NodeId, offset: usize) -> Option<u32> {
        let page = self.pages.get(&(id, offset / PAGE))?;
        Some(self.entries[page + offset % PAGE]).filter(|&form| form != ABSENT)
    }

    pub fn remember(&mut self, id: NodeId, shape: Shape, offset: usize, form: u32) {
        let page = *self.pages.entry((id, offset / PAGE)).or_insert_with(|| {
            let start = self.entries.len();
            self.entries.resize(start + shape.len().min(PAGE), ABSENT);
            start
        });
        self.entries[page + offset % PAGE] = form;
    }
}
