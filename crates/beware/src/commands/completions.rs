//! `beware completions`: a script with which a shell completes commands and flags.

use clap::CommandFactory as _;
use clap_complete::Shell;

use super::Cli;
use crate::{bench, failure::Failure, output};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The shell that is to load the script
    shell: Shell,
    /// The program to complete
    #[arg(default_value = "beware", value_parser = ["beware", "beware-bench"])]
    program: String,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let mut command = match args.program.as_str() {
        "beware" => Cli::command(),
        _ => bench::Args::command(),
    };
    // The generator would panic on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, args.program, &mut script);
    output::bytes(&script)
}
