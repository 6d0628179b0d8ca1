use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use meanpath_input::{Dialect, Document, decode_as, is_workbook, read_workbook};

use super::attach::{Named, attach};
use crate::tables::{Account, Notice, Notices, Owner, Tabular, Weight};
use crate::{Diagnostic, Node};

/// The largest file of each kind, in megabytes.
#[derive(Clone, Copy, Debug)]
pub enum Limit {
    /// An experiment or a market, and each file that one of those names.
    Toml = 16,
    /// A book, a history or a table of reference figures.
    Csv = 512,
}

/// The bytes of some files, by their paths.
pub type Contents = BTreeMap<PathBuf, Vec<u8>>;

/// Where files come from, and how the user said to read them.
#[derive(Default)]
pub struct Files {
    /// For numbers and dates that a file does not settle itself.
    pub flags: Dialect,
    encoding: Option<String>,
    /// The small files that have been read, which a worker is sent in place of a disk.
    kept: Mutex<Contents>,
    paths: Mutex<Vec<PathBuf>>,
    notices: Notices,
}

fn locked<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Files {
    /// `encoding` is the code page of any file that is not in Unicode. Those in `contents` are not read again.
    pub fn new(
        flags: Dialect,
        encoding: Option<String>,
        contents: Contents,
    ) -> Result<Self, Diagnostic> {
        decode_as(b"", encoding.as_deref()).map_err(|error| {
            Diagnostic::about(
                "--encoding",
                error.to_string(),
                "give one such as shift_jis, gbk or windows-1251",
            )
        })?;
        Ok(Self { flags, encoding, kept: contents.into(), ..Self::default() })
    }

    /// A TOML file, with the files that it names.
    pub fn toml(&self, path: &Path) -> Result<Node, Diagnostic> {
        let text = self.decode(path, &self.bytes(path, Limit::Toml)?)?;
        let mut root = Node::from_toml(&text, &path.display().to_string(), self.flags)?;
        self.attach("", &mut root).map(|()| root)
    }

    /// Reads the strips, smiles, holidays, correlations and scripts that the value of `key` names, or any value within it.
    pub fn attach(&self, key: &str, node: &mut Node) -> Result<(), Diagnostic> {
        attach(key, node, Named::Quotes, &|path| self.table(path, Limit::Toml))
    }

    /// The same for each `history`, up to this limit.
    pub fn attach_histories(
        &self,
        key: &str,
        node: &mut Node,
        limit: Limit,
    ) -> Result<(), Diagnostic> {
        attach(key, node, Named::Histories, &|path| self.table(path, limit))
    }

    /// A delimited text or a workbook. `FILE#NAME` is one sheet of a workbook.
    pub fn table(&self, path: &Path, limit: Limit) -> Result<Tabular, Diagnostic> {
        let name = path.display().to_string();
        let is_file = || path.exists() || locked(&self.kept).contains_key(path);
        let (file, sheet) = name
            .rsplit_once('#')
            .filter(|_| !is_file())
            .map_or((path, None), |(file, sheet)| (Path::new(file), Some(sheet)));
        let bytes = self.bytes(file, limit)?;
        let document = if is_workbook(&bytes) {
            read_workbook(&bytes, sheet).map_err(|error| {
                Diagnostic::about(&name, error.to_string(), "check it, or save the sheet as CSV")
            })?
        } else if sheet.is_some() {
            return Err(Diagnostic::about(
                &name,
                "only a workbook has sheets",
                "name the file alone",
            ));
        } else {
            Document::Text(self.decode(file, &bytes)?)
        };
        Ok(self.given(&name, document))
    }

    /// A table that is not a file's.
    pub fn given(&self, name: &str, document: Document) -> Tabular {
        let account = Account { name: name.into(), notices: self.notices.clone() };
        Tabular { account, owner: Owner::default(), flags: self.flags, document: document.into() }
    }

    pub(crate) fn notices(&self) -> Notices {
        self.notices.clone()
    }

    /// Every file that has been read.
    pub fn paths(&self) -> Vec<PathBuf> {
        locked(&self.paths).clone()
    }

    /// The experiments and markets among them, and the files that those name.
    pub fn contents(&self) -> Contents {
        locked(&self.kept).clone()
    }

    /// What has been guessed, chosen or left unread since the last call. A book's markets and histories
    /// are read as its trades need them, so this is asked after pricing too.
    pub fn take_notices(&self) -> Vec<Notice> {
        self.notices.take()
    }

    fn decode(&self, path: &Path, bytes: &[u8]) -> Result<String, Diagnostic> {
        let (text, guess) = decode_as(bytes, self.encoding.as_deref()).map_err(|error| {
            Diagnostic::about(
                path.display(),
                error.to_string(),
                "save it as UTF-8 text, or name its --encoding",
            )
        })?;
        if let Some(guess) = guess {
            self.notices.add(
                Weight::Warning,
                &format!(
                    "{} was read as {guess}; if its text looks wrong, name its --encoding",
                    path.display()
                ),
            );
        }
        Ok(text)
    }

    fn bytes(&self, path: &Path, limit: Limit) -> Result<Vec<u8>, Diagnostic> {
        if let Some(bytes) = locked(&self.kept).get(path) {
            return Ok(bytes.clone());
        }
        let most = limit as u64 * 1_000_000;
        let unreadable = |error: io::Error| {
            Diagnostic::about(
                path.display(),
                format!("cannot read the file: {error}"),
                "check the path",
            )
        };
        let (file, mut bytes) = (File::open(path).map_err(unreadable)?, Vec::new());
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
        locked(&self.paths).push(path.into());
        if let Limit::Toml = limit {
            locked(&self.kept).insert(path.into(), bytes.clone());
        }
        Ok(bytes)
    }
}
