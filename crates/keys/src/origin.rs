//! Where a value was written: in a file, a flag, a cell or Python.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use meanpath_input::{DecimalMark, Dialect};

/// A TOML text.
#[derive(Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
    pub dialect: Dialect,
}

/// Where a value was written.
#[derive(Clone, Debug)]
pub enum Origin {
    /// These bytes of a TOML text.
    File(Arc<Source>, Range<usize>),
    /// A line of a CSV file, and the column if any, with the file's dialect.
    Cell(Arc<str>, u64, Option<Cow<'static, str>>, Dialect),
    /// A flag, a whole file, or a key of a Python call.
    Named(Arc<str>),
}

impl Origin {
    pub fn dialect(&self) -> Dialect {
        match self {
            Self::File(source, _) => source.dialect,
            Self::Cell(.., dialect) => *dialect,
            Self::Named(_) => Dialect::default(),
        }
    }

    /// A file's name is relative to the file that gives it.
    pub fn path_to(&self, name: &str) -> PathBuf {
        match self {
            Self::File(source, _) => {
                Path::new(&source.name).parent().unwrap_or(Path::new("")).join(name)
            }
            Self::Cell(..) | Self::Named(_) => name.into(),
        }
    }

    /// In TOML and in Python a point is a decimal point, in quotes too, unless a flag says otherwise.
    pub fn number(&self, text: &str) -> Result<f64, meanpath_input::Error> {
        let mut dialect = self.dialect();
        if !matches!(self, Self::Cell(..)) && !text.contains(',') {
            dialect.decimal.get_or_insert(DecimalMark::Point);
        }
        dialect.number(text)
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(source, span) => {
                let line =
                    1 + source.text.bytes().take(span.start).filter(|&byte| byte == b'\n').count();
                write!(f, "{}:{line}", source.name)
            }
            Self::Cell(file, line, Some(column), _) => write!(f, "{file}:{line}, column {column}"),
            Self::Cell(file, line, None, _) => write!(f, "{file}:{line}"),
            Self::Named(name) => f.write_str(name),
        }
    }
}
