//! A working directory in which `beware` is run.

use std::{
    fs,
    path::PathBuf,
    process::{Command, Output},
};

use tempfile::TempDir;

pub struct Desk(TempDir);

impl Desk {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, content: &str) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn list(&self, dir: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(dir)).unwrap();
        let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let mut names: Vec<_> = names.collect();
        names.sort();
        names
    }

    pub fn beware(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_beware"));
        command.current_dir(self.0.path());
        command
    }

    /// Runs a command whose arguments hold no spaces.
    pub fn run(&self, line: &str) -> Output {
        self.run_with(line, &[])
    }

    pub fn run_with(&self, line: &str, variables: &[(&str, &str)]) -> Output {
        let mut command = self.beware();
        command.args(line.split(' ')).envs(variables.to_vec());
        command.output().unwrap()
    }
}
