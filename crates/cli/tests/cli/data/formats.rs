//! Files that other programs wrote, and MathOptFormat's schema.

use super::{collection, file_name, files, is_solved, solve};
use crate::{Finished, loewner, number};
use loewner::prelude::*;
use std::fs;
use std::path::Path;
use std::process::Command;

fn convert(from: &Path, to: &Path) {
    Finished::of(loewner(["convert"]).args([from, to])).expect_code(0);
}

#[test]
#[ignore = "needs $LOEWNER_DATA"]
fn formats_sdpa_files_load_and_survive_writing() {
    let folder = tempfile::tempdir().unwrap();
    let [direct, json, back] = ["a.dat-s", "b.mof.json", "c.dat-s"].map(|n| folder.path().join(n));
    let lists = [("formats/sdpa", "example"), ("formats/sdpa", "issue"), ("sdplib", ".dat-s")];
    for path in lists.into_iter().flat_map(|(name, part)| files(name, part)) {
        let inspect =
            |path: &Path| Finished::of(loewner(["inspect"]).arg(path)).expect_code(0).stdout;
        convert(&path, &direct);
        assert_eq!(inspect(&direct), inspect(&path), "{path:?}");
        convert(&path, &json);
        convert(&json, &back);
        assert!(fs::read(&back).unwrap() == fs::read(&direct).unwrap(), "{path:?}");
    }
}

#[test]
#[ignore = "needs $LOEWNER_DATA"]
fn formats_examples_have_their_optima() {
    let optima = [
        ("formats/sdpa", "example1", -41.9),
        ("formats/sdpa", "example2", 32.062693),
        ("formats/sdpa", "example_A", 30.0),
        ("formats/mof", "hs071", 17.0140173),
        ("formats/mof", "quadratic", 0.0),
        ("formats/mof", "scaled", 0.0),
        ("formats/mof", "vector", 0.0),
    ];
    for (name, part, optimum) in optima {
        for path in files(name, part) {
            let result = solve(&path);
            assert!(
                is_solved(&result) && (number(&result["objective"]) - optimum).abs() < 1e-6,
                "{path:?}: {result}"
            );
        }
    }
}

#[test]
#[ignore = "needs $LOEWNER_DATA"]
fn formats_mof_files_pass_the_check_or_are_refused_by_name() {
    for path in [files("formats/mof", ".mof.json"), files("cute", ".mof.json")].concat() {
        let run = Finished::of(loewner(["check"]).arg(&path));
        let feature = match file_name(&path) {
            "biobjective.mof.json" => "multiple objectives",
            "complete.mof.json" => "Semicontinuous",
            "milp.mof.json" => "ZeroOne",
            _ => "",
        };
        assert!(run.expect_code(if feature.is_empty() { 0 } else { 2 }).stderr.contains(feature));
    }
}

/// A model with every kind of function and set that a compiled problem is written with.
fn varied() -> Problem {
    let model = Model::new();
    let (x, s) = (model.vector("x", 2), model.symmetric("x", 2));
    model.start(x, 1.0);
    model.maximize(x.get(0).atan2(x.get(1)) + x.atan().sum());
    for function in [x, 2.0 * x, s * x, x.ln()] {
        for function in [function, function.get(0).into()] {
            let bounds = [function.equals(1.0), function.at_least(0.0), function.at_most(2.0)];
            let ranges = [3.0, f64::INFINITY].map(|end| function.between(-end, end));
            for relation in bounds.into_iter().chain(ranges) {
                model.require("c", relation);
            }
        }
    }
    for matrix in [s, s * s, s * s * s] {
        model.require("c", matrix.nsd());
    }
    model.compile().unwrap()
}

#[test]
#[ignore = "needs $LOEWNER_DATA, and Python with jsonschema"]
fn formats_written_files_follow_the_schema() {
    let folder = tempfile::tempdir().unwrap();
    let mut written = vec![folder.path().join("varied.json"), folder.path().join("empty.json")];
    varied().write(&written[0]).unwrap();
    Model::new().compile().unwrap().write(&written[1]).unwrap();
    let lists = [
        ("formats/sdpa", "example"),
        ("formats/mof", "scaled"),
        ("formats/mof", "nlp"),
        ("cute", "hs07"),
    ];
    for path in lists.into_iter().flat_map(|(name, part)| files(name, part)) {
        written.push(folder.path().join(format!("{}.json", file_name(&path))));
        convert(&path, &written[written.len() - 1]);
    }
    let script = "import json, jsonschema, sys\n\
        schema, *files = [json.load(open(name)) for name in sys.argv[1:]]\n\
        for file in files: jsonschema.Draft7Validator(schema).validate(file)";
    let schema = collection("formats/mof").join("mof.1.9.schema.json");
    Finished::of(Command::new("python3").args(["-c", script]).arg(schema).args(written))
        .expect_code(0);
}
