use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::Instant;

use anyhow::{Result, ensure};

use crate::shell::{self, BadInput};

const STUDIES: &str = "configs/studies";

#[derive(clap::Args)]
pub struct Options {
    /// The studies to run [default: all]
    studies: Vec<String>,
    /// Leave out the largest rows, and write to target/quick-results/
    #[arg(long)]
    quick: bool,
    /// Fail if one of our figures is off the true value by more than its error allows
    #[arg(long)]
    check: bool,
}

/// Each study's name and its file or folder, relative to the root.
fn studies() -> Result<Vec<(String, PathBuf)>> {
    let is_study =
        |path: &PathBuf| path.is_dir() || path.extension().is_some_and(|ending| ending == "toml");
    let named = |path: PathBuf| {
        Some((path.file_stem()?.to_str()?.into(), Path::new(STUDIES).join(path.file_name()?)))
    };
    Ok(shell::entries(&shell::root().join(STUDIES))?
        .into_iter()
        .filter(is_study)
        .filter_map(named)
        .collect())
}

pub fn reproduce(options: &Options) -> Result<()> {
    let studies = studies()?;
    let names: Vec<&str> = studies.iter().map(|(name, _)| name.as_str()).collect();
    if let Some(unknown) = options.studies.iter().find(|name| !names.contains(&name.as_str())) {
        return Err(BadInput(format!(
            "there is no study `{unknown}`; choose from {}",
            names.join(", ")
        ))
        .into());
    }
    let runner = shell::build_binary("meanpath-runner", "meanpath")?;
    let results = if options.quick {
        shell::target().join("quick-results")
    } else {
        shell::root().join("results")
    };
    let mut failed = Vec::new();
    for (name, path) in studies
        .iter()
        .filter(|(name, _)| options.studies.is_empty() || options.studies.contains(name))
    {
        println!("{name} ...");
        let (clock, mut run) = (Instant::now(), shell::command(&runner));
        run.arg("run").arg(path).arg("--out").arg(results.join(name)).stdout(Stdio::null());
        let status = run
            .args(options.quick.then_some("--quick"))
            .args(options.check.then_some("--check"))
            .status()?;
        match status.code() {
            Some(0) => println!("{name}: done in {:.1} s", clock.elapsed().as_secs_f64()),
            Some(2) => return Err(BadInput(format!("{} has a fault", path.display())).into()),
            _ => failed.push(name.as_str()),
        }
    }
    write_index(&results, &names)?;
    println!("see {}", results.join("README.md").display());
    ensure!(failed.is_empty(), "failed: {}", failed.join(", "));
    Ok(())
}

/// The opening of each study's page, up to its first table, holds its summary and verdicts.
fn write_index(results: &Path, names: &[&str]) -> Result<()> {
    let mut index = String::from(
        "# Results\n\nWritten by `cargo xtask reproduce`. A figure *agrees* with the true value if it lies within 4.5 standard errors of it, rounding allowed.\n",
    );
    for name in names {
        let Ok(page) = fs::read_to_string(results.join(name).join("README.md")) else { continue };
        for block in page
            .split("\n\n")
            .take_while(|block| !block.starts_with("## "))
            .filter(|block| !block.starts_with("<!--"))
        {
            index += &block.strip_prefix("# ").map_or(format!("\n{block}\n"), |title| {
                format!("\n## [{title}]({name}/README.md)\n")
            });
        }
    }
    fs::create_dir_all(results)?;
    let draft = results.join(".README.md");
    fs::write(&draft, index)?;
    Ok(fs::rename(draft, results.join("README.md"))?)
}
