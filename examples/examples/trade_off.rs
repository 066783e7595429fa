//! Traces how steady a crane's load can be kept for a given control effort: `trade_off [PLOT.svg]`.
//!
//! The weight of the effort is a parameter, so the model is compiled once for the whole curve.

use loewner::prelude::*;
use loewner_examples::gallery::{Plant, gantry_crane};
use plotters::prelude::*;
use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).unwrap_or("trade_off.svg".into());
    let Plant { a, b1, b, c1, c, .. } = &gantry_crane();

    let model = Model::new();
    let weight = model.parameter("weight", 0.1);
    let (k, p) = (model.matrix("K", b.ncols(), c.nrows()), model.symmetric("P", a.nrows()));
    let (closed, control) = (a + b * k * c, k * c);
    let cost = (c1 * p * c1.transpose()).trace();
    let effort = (control * p * control.t()).trace();
    model.minimize(cost + weight * effort);
    model.require("gramian", p.psd());
    model.require("lyapunov", (closed * p + p * closed.t() + b1 * b1.transpose()).nsd());
    let problem = model.compile()?;

    let weights: Vec<f64> = (-8..=8).map(|step| 0.1 * 10f64.powf(f64::from(step) / 4.0)).collect();
    let settings = Settings::default().warm_start(&problem.solve()?);
    let mut curve = Vec::new();
    println!("{:>9} {:>9} {:>9} {:>9}", "weight", "effort", "H2 cost", "slope");
    for result in problem.sweep(weight, &weights, &settings)? {
        let solution = result?;
        // On the curve of optimal designs, the slope is minus the weight.
        let rates = problem.sensitivity(&solution, weight)?;
        let slope = rates.value(cost) / rates.value(effort);
        let [weight, effort, cost] = [weight, effort, cost].map(|value| solution.value(value));
        println!("{weight:9.4} {effort:9.4} {cost:9.4} {slope:9.4}");
        curve.push((effort, cost));
    }

    plot(&curve, SVGBackend::new(&path, (640, 440)))?;
    println!("The curve is in {}.", std::path::Path::new(&path).display());
    Ok(())
}

fn plot(curve: &[(f64, f64)], backend: SVGBackend) -> Result<(), Box<dyn Error>> {
    let (right, top) = curve.iter().fold((0.0, 0.0), |(x, y), p| (p.0.max(x), p.1.max(y)));
    let area = backend.into_drawing_area();
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&area)
        .caption("Static output feedback for a gantry crane", ("sans-serif", 20))
        .margin(16)
        .x_label_area_size(44)
        .y_label_area_size(56)
        .build_cartesian_2d(0.0..1.05 * right, 0.0..1.05 * top)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .x_desc("Control effort: variance of the motor's force")
        .y_desc("H2 cost: variance of the load's position")
        .draw()?;
    chart.draw_series([PathElement::new(curve, BLUE.stroke_width(2))])?;
    chart.draw_series(curve.iter().map(|&point| Circle::new(point, 3, BLUE.filled())))?;
    Ok(area.present()?)
}
