use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Map, Value};
use tempfile::TempDir;

pub type Row = Map<String, Value>;

pub const ASIAN: &str = r#"[market]
spot = 100
rate = 0.05
volatility = 0.2

[contract]
kind = "asian"
option = "call"
strike = 100
expiry = 1.0
fixings = 12

[method]
engine = "monte-carlo"
paths = 1000
"#;

pub fn checkout() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// An empty folder to work in.
pub struct Folder(TempDir);

#[derive(Debug)]
pub struct Outcome {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_meanpath"));
        command.current_dir(&self.0).args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Outcome {
        Outcome::of(&mut self.command(arguments))
    }
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
        Self { status: output.status.code().unwrap(), out, err }
    }

    /// The JSON rows, without their timings.
    #[track_caller]
    pub fn rows(&self, status: i32) -> Vec<Row> {
        assert_eq!(self.status, status, "{}", self.err);
        let mut rows: Vec<Row> = serde_json::from_str(&self.out).unwrap();
        rows.iter_mut().for_each(|row| drop(row.shift_remove("seconds")));
        rows
    }

    #[track_caller]
    pub fn assert_refused(&self, phrases: &[&str]) {
        assert_eq!((self.status, self.out.as_str()), (2, ""), "{}", self.err);
        assert_says(&self.err, phrases);
    }
}

#[track_caller]
pub fn assert_says(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "{phrase:?} is not in:\n{text}");
    }
}

pub fn run(experiment: &str, flags: &str) -> Outcome {
    Folder::new().with("a.toml", experiment).run(&format!("run a.toml --format json {flags}"))
}

#[track_caller]
pub fn rows(experiment: &str, flags: &str) -> Vec<Row> {
    run(experiment, flags).rows(0)
}

#[track_caller]
pub fn number(row: &Row, column: &str) -> f64 {
    row[column].as_f64().unwrap()
}

pub fn utf16(text: &str) -> Vec<u8> {
    [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect()
}
