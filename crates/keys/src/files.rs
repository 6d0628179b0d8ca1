//! Reading within limits, and writing all or nothing.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::{Diagnostic, Error};

/// The largest file of each kind, in megabytes.
#[derive(Clone, Copy, Debug)]
pub enum Limit {
    /// An experiment or a market.
    Toml = 16,
    /// A book, a history or a table of reference figures.
    Csv = 512,
}

/// The text of a file, in whichever encoding it was saved.
pub fn read_text(path: &Path, limit: Limit) -> Result<String, Diagnostic> {
    let most = limit as u64 * 1_000_000;
    let unreadable = |error: io::Error| {
        Diagnostic::about(
            path.display(),
            format!("cannot read the file: {error}"),
            "check the path",
        )
    };
    let file = File::open(path).map_err(unreadable)?;
    let mut bytes = Vec::new();
    // A pipe has no size, so the read is bounded too.
    let fits = file.metadata().map_err(unreadable)?.len() <= most
        && file.take(most + 1).read_to_end(&mut bytes).map_err(unreadable)? as u64 <= most;
    if !fits {
        return Err(Diagnostic::about(
            path.display(),
            format!("the file is over the limit of {} MB", limit as u64),
            "split it",
        ));
    }
    meanpath_input::decode(&bytes).map_err(|error| {
        Diagnostic::about(path.display(), error.to_string(), "save it as UTF-8 text, or as CSV")
    })
}

/// Refuses an output that is one of the inputs, under any name.
pub fn check_not_an_input(output: &Path, inputs: &[PathBuf]) -> Result<(), Diagnostic> {
    let Ok(target) = output.canonicalize() else { return Ok(()) };
    match inputs.iter().find(|input| input.canonicalize().is_ok_and(|input| input == target)) {
        Some(input) => Err(Diagnostic::about(
            "--out",
            format!("writing {} would overwrite the input {}", output.display(), input.display()),
            "choose another place",
        )),
        None => Ok(()),
    }
}

/// Files that are written beside their places, and take those places only once all are whole.
#[derive(Default)]
pub struct Staging(Vec<(NamedTempFile, PathBuf)>);

impl Staging {
    pub fn add(
        &mut self,
        path: &Path,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Error> {
        let stage = || {
            let folder = path
                .parent()
                .filter(|folder| !folder.as_os_str().is_empty())
                .unwrap_or(Path::new("."));
            fs::create_dir_all(folder)?;
            if path.is_dir() {
                return Err(io::ErrorKind::IsADirectory.into());
            }
            // Opened as any new file is, so that it gets the usual permissions and not private ones.
            let file = tempfile::Builder::new()
                .prefix(".meanpath-")
                .make_in(folder, |path| File::create_new(path))?;
            if let Ok(earlier) = fs::metadata(path) {
                file.as_file().set_permissions(earlier.permissions())?;
            }
            let mut buffered = BufWriter::new(file.as_file());
            write(&mut buffered)?;
            buffered.flush()?;
            drop(buffered);
            file.as_file().sync_all().map(|()| file)
        };
        self.0.push((stage().map_err(|error| Error::Write(path.into(), error))?, path.into()));
        Ok(())
    }

    pub fn commit(self) -> Result<(), Error> {
        self.0.into_iter().try_for_each(|(file, path)| {
            file.persist(&path).map(drop).map_err(|failed| Error::Write(path, failed.error))
        })
    }
}

/// Replaces one file that the user named. A device or a pipe is written to, not replaced.
pub fn replace(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    if fs::metadata(path).is_ok_and(|existing| !existing.is_file() && !existing.is_dir()) {
        let device = File::options().write(true).open(path);
        return device
            .and_then(|device| write(&mut BufWriter::new(device)))
            .map_err(|error| Error::Write(path.into(), error));
    }
    let mut staging = Staging::default();
    staging.add(&path.canonicalize().unwrap_or_else(|_| path.into()), write)?;
    staging.commit()
}
