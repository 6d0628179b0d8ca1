//! Virtual environments under `target/`, so that nothing is installed on the machine.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};

use crate::shell::{self, run};

pub struct Environment(PathBuf);

impl Environment {
    pub fn for_tests() -> Result<Self> {
        Self::with_requirements("python-tests", "crates/python/requirements-dev.txt")
    }

    /// Apart from the tests' own, because the peers pin their versions of NumPy.
    pub fn for_benchmarks() -> Result<Self> {
        Self::with_requirements("python-benchmarks", "benches/peers/requirements.txt")
    }

    pub fn new(folder: &Path) -> Result<Self> {
        let python = env::var_os("PYTHON")
            .unwrap_or_else(|| if cfg!(windows) { "python" } else { "python3" }.into());
        run(shell::command(python).args(["-m", "venv", "--clear"]).arg(folder)).context(
            "this needs Python 3.11 or later with its venv module; set PYTHON to choose one",
        )?;
        Ok(Self(folder.into()))
    }

    fn with_requirements(name: &str, requirements: &str) -> Result<Self> {
        let (folder, wanted) =
            (shell::target().join(name), fs::read(shell::root().join(requirements))?);
        let installed = folder.join("requirements.txt");
        if fs::read(&installed).ok().as_ref() != Some(&wanted) {
            run(Self::new(&folder)?.pip_install().args(["--requirement", requirements]))?;
            fs::write(installed, wanted)?;
        }
        Ok(Self(folder))
    }

    pub fn program(&self, name: &str) -> PathBuf {
        self.0.join(if cfg!(windows) { "Scripts" } else { "bin" }).join(name)
    }

    pub fn module(&self, name: &str) -> Command {
        let mut command = shell::command(self.program("python"));
        command.args(["-m", name]);
        command
    }

    pub fn pip_install(&self) -> Command {
        let mut command = self.module("pip");
        command.args(["install", "--quiet", "--disable-pip-version-check"]);
        command
    }

    /// Builds the wheel from the checkout.
    pub fn build_wheel(&self) -> Result<PathBuf> {
        let wheels = shell::empty_folder(shell::target().join("wheels"))?;
        let mut build = self.module("maturin");
        run(build
            .args([
                "build",
                "--release",
                "--locked",
                "--manifest-path",
                "crates/python/Cargo.toml",
                "--out",
            ])
            .arg(&wheels))?;
        shell::entries(&wheels)?.pop().context("maturin wrote no wheel")
    }

    pub fn install_meanpath(&self) -> Result<()> {
        run(self.pip_install().args(["--force-reinstall", "--no-deps"]).arg(self.build_wheel()?))
    }
}
