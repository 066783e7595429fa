//! Output feedback for the COMPleib plants.

use crate::data;
use loewner::prelude::*;
use loewner_examples::gallery::read_compleib;

#[test]
#[ignore = "needs LOEWNER_DATA"]
fn the_papers_plants_are_reached_from_a_stabilizing_gain() {
    let paths = data("compleib").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let files = paths.map(|path| (read_compleib(&path).unwrap(), path));
    let files: Vec<_> = files.filter(|(file, _)| file.in_paper).collect();
    assert_eq!(files.len(), 19);
    for (file, path) in files {
        let settings = file.settings();
        let (gain, n) = (file.stabilizing_gain.as_ref().unwrap(), file.plant.a.nrows());
        for gramian in [file.plant.interior_gramian(gain).unwrap(), DMatrix::identity(n, n)] {
            let (solution, reached) = file.design(gain, &gramian, &settings).unwrap();
            assert!(reached, "{path:?}\n{solution}");
        }
    }
}

#[test]
#[ignore = "needs LOEWNER_DATA"]
fn at_least_51_plants_are_reached_from_a_cold_start() {
    let paths = data("compleib").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let paths: Vec<_> = paths.collect();
    assert_eq!(paths.len(), 56);
    let missed = paths.iter().filter_map(|path| {
        let (solution, reached) = read_compleib(path).unwrap().design_from_cold().unwrap();
        (!reached).then(|| format!("{path:?}: {}", solution.status()))
    });
    let missed: Vec<_> = missed.collect();
    assert!(paths.len() - missed.len() >= 51, "{missed:#?}");
}
