//! Sorts a program's terms into families.

use super::template::{Family, Template, Term};
use super::terms::Terms;
use crate::graph::Draft;
use crate::threads::THREADED;
use loewner_model::program::Program;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// Fewer terms would leave most of a register idle.
const MIN_TERMS: usize = 12;
/// A loop alternates among a few templates, so this many are compared before any is hashed.
const RECENT: usize = 4;

/// The large families, and for each slot whether it is needed and lies in none of them.
pub(super) fn families(program: &Program, variables: usize) -> (Vec<Family>, Vec<bool>) {
    let (terms, mut live) = Terms::new(program);
    let sort = |first: usize| {
        Catalogue::of(program, variables, &terms, first..terms.count.min(first + THREADED))
    };
    let parts: Vec<_> = match terms.count <= THREADED {
        true => vec![sort(0)],
        false => (0..terms.count).into_par_iter().step_by(THREADED).map(sort).collect(),
    };
    let mut whole = Catalogue::default();
    for (family, members) in parts.into_iter().flat_map(|part| part.families) {
        let (all, all_members) = whole.family(&family.template);
        all.append(family);
        all_members.extend(members);
    }
    whole.families.retain(|(family, _)| family.len >= MIN_TERMS);
    for &term in whole.families.iter().flat_map(|(_, members)| members) {
        terms.members.get(term as usize).iter().for_each(|&(slot, _)| live[slot as usize] = false);
    }
    (whole.families.into_iter().map(|(family, _)| family).collect(), live)
}

/// Families in order of their first terms, each with the numbers of its terms.
#[derive(Default)]
struct Catalogue {
    families: Vec<(Family, Vec<u32>)>,
    known: FxHashMap<Template, usize>,
}

impl Catalogue {
    fn of(program: &Program, variables: usize, terms: &Terms, range: Range<usize>) -> Self {
        let (mut this, mut term, mut draft) = (Self::default(), Term::default(), Draft::default());
        for index in range {
            let (members, uses) = (terms.members.get(index), terms.uses.get(index));
            if term.describe(program, variables, members, uses, &mut draft).is_some() {
                let (family, members) = this.family(&term.template);
                family.push(&term);
                members.push(index as u32);
            }
        }
        this
    }

    fn family(&mut self, template: &Template) -> &mut (Family, Vec<u32>) {
        let count = self.families.len();
        let recent = (count.saturating_sub(RECENT)..count)
            .find(|&index| self.families[index].0.template == *template);
        let index = recent.or_else(|| self.known.get(template).copied()).unwrap_or_else(|| {
            self.known.insert(template.clone(), count);
            self.families.push((Family::new(template.clone()), Vec::new()));
            count
        });
        &mut self.families[index]
    }
}
