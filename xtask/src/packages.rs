//! Each way to install meanpath, tried outside the checkout. Git sources see only what is committed.

use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use crate::python::Environment;
use crate::shell::{self, cargo, run};

/// The crates that people use on their own, and what none of them may pull in.
const ALONE: [&str; 6] = ["sequences", "paths", "analytic", "variance", "lsm", "script"];
const RUNNER_ONLY: [&str; 5] = ["clap", "toml", "csv", "plotters", "jiff"];

pub fn check() -> Result<()> {
    let scratch = shell::empty_folder(env::temp_dir().join("meanpath-packages"))?;
    let build = shell::target().join("packages-build");
    let patches = unpack(&scratch)?;
    for name in ALONE {
        run_example_alone(&scratch, &build, name, &patches)?;
    }
    let url = format!("file://{}", shell::root().display());
    let runner = packaged(&scratch, "meanpath-runner").display().to_string();
    for (name, source) in [
        ("packaged", ["--path", &runner, "--config", &patches]),
        ("git", ["--git", &url, "--locked", "meanpath-runner"]),
    ] {
        let mut install = cargo();
        run(install
            .current_dir(&scratch)
            .arg("install")
            .args(source)
            .args(["--root", name, "--target-dir"])
            .arg(&build))?;
        price_standard_case(&scratch.join(name).join("bin/meanpath"), &scratch, name)?;
    }
    let wheel = Environment::for_tests()?.build_wheel()?.display().to_string();
    for (name, source) in
        [("wheel", wheel), ("pip-git", format!("git+{url}#subdirectory=crates/python"))]
    {
        let environment = Environment::new(&scratch.join(name))?;
        run(environment
            .pip_install()
            .current_dir(&scratch)
            .env("CARGO_TARGET_DIR", &build)
            .arg(source))?;
        price_standard_case(&environment.program("meanpath"), &scratch, name)?;
    }
    Ok(fs::remove_dir_all(scratch)?)
}

fn packaged(scratch: &Path, package: &str) -> PathBuf {
    scratch.join(format!("{package}-{}", env!("CARGO_PKG_VERSION")))
}

/// Unpacks what `cargo package` makes. Returns a Cargo configuration that puts it in place of a registry.
fn unpack(scratch: &Path) -> Result<String> {
    run(cargo().args(["package", "--no-verify", "--allow-dirty"]))?;
    let mut patches = String::from("[patch.crates-io]\n");
    let ending = format!("-{}.crate", env!("CARGO_PKG_VERSION"));
    for archive in shell::entries(&shell::target().join("package"))? {
        if let Some(package) =
            archive.file_name().and_then(|name| name.to_str()?.strip_suffix(&ending))
        {
            // A package's files all have one old date, by which cargo would take an earlier build for theirs.
            run(shell::command("tar").arg("-xzmf").arg(&archive).arg("-C").arg(scratch))?;
            patches += &format!("{package} = {{ path = {:?} }}\n", packaged(scratch, package));
        }
    }
    let file = scratch.join("patches.toml");
    fs::write(&file, patches)?;
    Ok(file.display().to_string())
}

fn run_example_alone(scratch: &Path, build: &Path, name: &str, patches: &str) -> Result<()> {
    let (package, project) = (format!("meanpath-{name}"), scratch.join(format!("uses-{name}")));
    let readme = fs::read_to_string(packaged(scratch, &package).join("README.md"))?;
    let example = readme
        .split("```rust\n")
        .nth(1)
        .and_then(|rest| rest.split("```").next())
        .context("the README has no example")?;
    fs::create_dir_all(project.join("src"))?;
    fs::write(
        project.join("src/main.rs"),
        format!("fn main() -> Result<(), impl std::fmt::Debug> {{\n{example}}}\n"),
    )?;
    let version = env!("CARGO_PKG_VERSION");
    fs::write(
        project.join("Cargo.toml"),
        format!(
            "[package]\nname = \"uses-{name}\"\nedition = \"2024\"\n[dependencies]\n{package} = \"{version}\"\n"
        ),
    )?;
    run(cargo()
        .current_dir(&project)
        .args(["run", "--quiet", "--release", "--config", patches, "--target-dir"])
        .arg(build))?;
    let lock = fs::read_to_string(project.join("Cargo.lock"))?;
    ensure!(
        !RUNNER_ONLY.iter().any(|other| lock.contains(&format!("name = \"{other}\""))),
        "{package} pulls in the runner's dependencies"
    );
    println!("{package}: its example runs alone");
    Ok(())
}

fn price_standard_case(program: &Path, scratch: &Path, name: &str) -> Result<()> {
    let file = format!("{name}.toml");
    run(shell::command(program).current_dir(scratch).args(["init", &file]))?;
    let output = shell::command(program)
        .current_dir(scratch)
        .args(["run", &file, "--format", "json"])
        .output()?;
    let rows = String::from_utf8_lossy(&output.stdout);
    ensure!(
        ["\"price\":5.781", "\"price\":5.782"].iter().any(|digits| rows.contains(digits)),
        "{name} printed {rows}"
    );
    println!("{name}: prices the standard case");
    Ok(())
}
