//! Shares a power budget among noisy channels, for the greatest total capacity.

use loewner::prelude::*;
use loewner_examples::gallery::Channels;

fn main() -> Result<(), loewner::Error> {
    let n = 10;
    let Channels { noise, weight } = Channels::random(n, 10);

    let model = Model::new();
    let power = model.vector("power", n);
    let ratio = model.vector("signal to noise", n);
    model.maximize(0.5 * ratio.ln_1p().sum());
    let budget = model.require("budget", (power.sum() / n as f64).at_most(1.0));
    model.require("power", power.at_least(0.0));
    model.require("ratio", ratio.at_least(0.0));
    for i in 0..n {
        // By its Schur complement, this says t ≤ x / (a x + r).
        let (x, t, r, a) = (power.get(i), ratio.get(i), noise[i], weight[i]);
        let channel = block![[1.0 - a * t, r.sqrt()], [r.sqrt(), a * x + r]];
        model.require(format!("channel {i}"), channel.psd());
    }

    let solution = model.compile()?.solve()?;
    println!("{solution}\n\npower ={:.3}", solution.value(power.t()));
    println!("The capacity grows by {:.4} per unit of mean power.", solution.dual(budget)[0]);
    Ok(())
}
