//! The library's errors. They wrap those of `meanpath-keys`, whose shape may change.

use std::path::PathBuf;

/// Why a run failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is at fault.
    #[error(transparent)]
    Input(#[from] Diagnostic),
    /// A file could not be written.
    #[error("cannot write {path}: {1}", path = .0.display())]
    Write(PathBuf, #[source] std::io::Error),
    /// The work was stopped.
    #[error("the run was interrupted")]
    Interrupted,
}

/// Bad input: the place, what is wrong with the value there, and the way out.
#[derive(Clone, Debug, thiserror::Error)]
#[error(transparent)]
pub struct Diagnostic(meanpath_keys::Diagnostic);

impl Error {
    pub(crate) fn from_internal(error: meanpath_keys::Error) -> Self {
        match error {
            meanpath_keys::Error::Input(fault) => Self::Input(Diagnostic(fault)),
            meanpath_keys::Error::Write(path, cause) => Self::Write(path, cause),
            meanpath_keys::Error::Interrupted => Self::Interrupted,
        }
    }
}
