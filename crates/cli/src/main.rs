//! The `loewner` command: solves, checks, describes and converts problem files.

mod arguments;
mod check;
mod convert;
mod failure;
mod files;
mod inspect;
mod solve;
mod summary;

use failure::Failure;
use std::io::{self, Write};
use std::process::ExitCode;

/// The exit status for bad input or usage, which is also clap's.
const REFUSED: u8 = 2;

fn main() -> ExitCode {
    let matches = arguments::command().get_matches();
    let outcome = match matches.subcommand() {
        Some(("solve", options)) => solve::run(options),
        Some(("check", options)) => check::run(options),
        Some(("inspect", options)) => inspect::run(options),
        Some(("convert", options)) => convert::run(options),
        _ => unreachable!("clap requires one of the subcommands"),
    };
    match outcome {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(failure) => {
            // With standard error closed, the exit status is all that can be said.
            let _ = writeln!(io::stderr(), "error: {failure}");
            ExitCode::from(REFUSED)
        }
    }
}

/// Prints a result on standard output. A reader that has left, such as `head`, is no failure.
fn print(result: impl std::fmt::Display) -> Result<(), Failure> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    match writeln!(out, "{result}").and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure::Print(error)),
        _ => Ok(()),
    }
}
