//! The HTML report.

use loewner::prelude::*;
use loewner_examples::gallery::channel_capacity;
use std::ops::ControlFlow;
use std::time::Duration;

fn report(model: &Model, settings: &Settings) -> String {
    let solution = model.compile().unwrap().solve_with(settings).unwrap();
    let page = solution.report();
    assert!(page.contains(&format!("<h1>{}</h1>", solution.status())));
    assert_well_formed(&page);
    page
}

fn default_report(model: &Model) -> String {
    report(model, &Settings::default())
}

/// Tags nest, and none of them runs or loads anything.
fn assert_well_formed(page: &str) {
    let known = "html head title style body header section footer h1 h2 h3 p dl dt dd div span i \
                 table tr th td figure figcaption svg text line polyline circle rect";
    let mut open = Vec::new();
    for piece in page.split('<').skip(2) {
        let tag = piece.split_once('>').unwrap().0;
        let name = tag.split(' ').next().unwrap();
        if let Some(name) = name.strip_prefix('/') {
            assert_eq!(open.pop(), Some(name));
        } else if name != "meta" {
            assert!(known.split(' ').any(|known| known == name), "{tag}");
            open.extend((!tag.ends_with('/')).then_some(name));
        }
    }
    assert!(open.is_empty() && !page.contains("NaN") && !page.contains("url("));
    assert!(page.chars().all(|character| character == '\n' || !character.is_control()));
}

/// The cells under a heading, row by row.
fn table<'p>(page: &'p str, heading: &str) -> Vec<Vec<&'p str>> {
    let rest = page.split_once(&format!(">{heading}</h")).unwrap().1;
    let lines = rest.lines().take_while(|line| !line.starts_with("<h"));
    let rows = lines.filter_map(|line| line.strip_prefix("<tr><td>")?.strip_suffix("</td></tr>"));
    rows.map(|row| row.split("</td><td>").collect()).collect()
}

fn names<'p>(page: &'p str, heading: &str) -> Vec<&'p str> {
    table(page, heading).iter().map(|row| row[0]).collect()
}

#[test]
fn active_constraints_are_listed_by_their_duals() {
    // The dual of the cone is [1, −2; −2, 4], with the eigenvalue 5, at (a, b) = (2, ½).
    let model = Model::new();
    let (a, b, v) = (model.scalar("a"), model.scalar("b"), model.vector("v", 3));
    model.minimize(a + 4.0 * b + (v - dmatrix![-1.0; 0.5; 5.0]).norm_squared());
    model.require("loose", a.at_most(10.0));
    model.require("cone", block![[-a, -1.0], [-1.0, -b]].nsd());
    model.require("box", v.between(0.0, 1.0));
    let page = default_report(&model);

    let active = table(&page, "Active");
    assert_eq!(active[0], ["box", "between, 3×1", "8", "2 of 3: [2], [0]"]);
    assert_eq!(active[1..], [["cone", "nsd, 2×2", "5", ""]]);
    assert!(table(&page, "Violated").is_empty());
    let census = table(&page, "Constraints");
    assert_eq!(census[0], ["Scalar inequalities", "4", "0", "2", "2"]);
    assert_eq!(census[1], ["Semidefinite blocks", "1", "0", "1", "0"]);
    assert!(page.contains("cone <span>order 2, rank 1,"));
    assert!(page.contains("5×5, nonzeros: 3 (12%)") && page.contains("7×5, nonzeros: 6 (17%)"));
}

#[test]
fn violated_constraints_are_listed_worst_first() {
    let model = Model::new();
    let x = model.scalar("x");
    model.require("holds", x.at_most(100.0));
    model.require("scalar", (-x * x).at_least(1.0));
    model.require("matrix", block![[-x * x, 3.0], [3.0, -x * x]].psd());
    let page = default_report(&model);
    assert_eq!(names(&page, "Violated"), ["matrix", "scalar"]);
}

#[test]
fn conflicts_and_rays_are_named() {
    let model = Model::new();
    let (x, y) = (model.scalar("x"), model.scalar("y"));
    model.maximize(y);
    model.require("correlation", block![[1.0, x], [x, 1.0]].psd());
    model.require("positive", y.at_least(0.0));
    let page = default_report(&model);
    let ray = table(&page, "A direction in which the objective improves without limit");
    assert_eq!(ray[0], ["y", "1"]);

    model.require("bounded", y.at_most(1.0));
    model.require("large", x.at_least(2.0));
    let page = default_report(&model);
    let conflict = names(&page, "In conflict");
    assert!(conflict.contains(&"large") && conflict.contains(&"correlation"), "{conflict:?}");
}

#[test]
fn a_solve_that_is_cut_short_has_a_page() {
    let model = channel_capacity(3, 1);
    for settings in [
        Settings::default().max_iterations(0),
        Settings::default().max_iterations(2),
        Settings::default().time_limit(Duration::ZERO),
        Settings::default().on_iteration(|_| ControlFlow::Break(())),
    ] {
        assert!(report(&model, &settings).contains("the best point so far"));
    }
}

#[test]
fn empty_problems_have_a_page() {
    let model = Model::new();
    assert!(default_report(&model).contains("The problem has no variables"));
    model.require("never", model.constant(&dmatrix![1.0]).at_most(0.0));
    let page = default_report(&model);
    assert_eq!(table(&page, "Violated"), [["never", "at_most, 1×1", "1", ""]]);
    assert!(page.contains("before its first iteration"));
}

#[test]
fn steps_without_an_objective_leave_a_gap() {
    let model = Model::new();
    let (x, y) = (model.scalar("x"), model.scalar("y"));
    model.minimize(x + y);
    model.require("impossible", (x * x + y.powi(4)).equals(-1.0));
    let solution = model.compile().unwrap().solve().unwrap();
    assert!(solution.log().iter().any(|iteration| iteration.objective().is_nan()));
    assert_well_formed(&solution.report());
}

#[test]
fn a_lifted_eigenvalue_shows_only_the_users_variables() {
    let model = Model::new();
    let x = model.scalar("x");
    model.minimize(block![[x, 1.0], [1.0, -x]].max_eigenvalue());
    assert_eq!(names(&default_report(&model), "Variables"), ["x"]);
}

#[test]
fn names_stay_text() {
    let name = "</td></svg><script>alert(\"&lt;\")</script>\u{1b}\u{202e}";
    let model = Model::new();
    let x = model.scalar(name);
    model.minimize(x);
    model.require(name, block![[x, 1.0], [1.0, x]].psd());
    let page = default_report(&model);
    let shown = "&lt;/td&gt;&lt;/svg&gt;&lt;script&gt;alert(&quot;&amp;lt;&quot;)&lt;/script&gt;\
                 \\u{1b}\\u{202e}";
    assert_eq!([names(&page, "Active"), names(&page, "Variables")], [[shown], [shown]]);
    assert!(page.contains(&format!("<figcaption>{shown} ")));
}

#[test]
fn a_large_problem_is_aggregated() {
    let page = default_report(&channel_capacity(3000, 1));
    assert!(page.len() < 500_000);
    assert_eq!(table(&page, "Active").len(), 500);
    assert_eq!(table(&page, "Constraints")[1][..2], ["Semidefinite blocks", "3,000"]);
    assert!(page.contains("24 of the 3,000 blocks") && page.contains("2,976 left out"));
    assert!(page.contains("6,000 eigenvalues, counted by size"));
}

#[test]
fn the_file_holds_the_page_or_is_not_made() {
    let solution = channel_capacity(2, 1).compile().unwrap().solve().unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("solve.html");
    solution.write_report(&path).unwrap();
    assert_eq!(std::fs::read_to_string(&path).unwrap(), solution.report());

    let error = solution.write_report(folder.path().join("absent/solve.html")).unwrap_err();
    assert!(error.to_string().contains("absent"));
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn a_constraint_with_indices_has_a_plot_over_each() {
    let model = Model::new();
    let (x, u, v) = (model.scalar("x"), model.index("<u>", 0.0..=1.0), model.index("v", 0.0..=2.0));
    model.minimize(x);
    model.require("roof", x.at_least(u * (1.0 - u) + v * (1.0 - v)));
    let page = model.compile().unwrap().solve().unwrap().report();
    let section = page.split("Constraints with indices").nth(1).unwrap();
    assert_eq!(section.split("</section>").next().unwrap().matches("<svg").count(), 2);
    assert!(section.contains("&lt;u&gt;") && !page.contains("<u>"));
    assert!(section.contains("Interval arithmetic proved"));
}
