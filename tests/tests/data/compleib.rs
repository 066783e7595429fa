//! Output feedback for the COMPleib plants of Yamakawa and Yamashita's Table 4.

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
        let settings = Settings::default().tolerance(if file.regular { 1e-8 } else { 1e-3 });
        let (gain, n) = (file.stabilizing_gain.as_ref().unwrap(), file.plant.a.nrows());
        for gramian in [file.plant.interior_gramian(gain).unwrap(), DMatrix::identity(n, n)] {
            let (solution, reached) = file.design(gain, &gramian, &settings).unwrap();
            assert!(reached, "{path:?}\n{solution}");
        }
    }
}
