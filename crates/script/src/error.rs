use std::fmt;

/// The most characters of a line that a message quotes.
const LONGEST_QUOTE: usize = 70;

/// A refused script: the line at fault, what is wrong there, and the way out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Parts>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Parts {
    line: u32,
    quote: String,
    problem: String,
    remedy: String,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(line: u32, problem: impl Into<String>, remedy: impl Into<String>) -> Self {
        let (problem, remedy) = (problem.into(), remedy.into());
        Self(Box::new(Parts { line, quote: String::new(), problem, remedy }))
    }

    /// The same error, with its line as this source has it.
    pub(crate) fn quoting(mut self, source: &str) -> Self {
        let text = source.lines().nth(self.line().saturating_sub(1)).unwrap_or_default().trim();
        self.0.quote = text.chars().take(LONGEST_QUOTE).collect();
        if self.0.quote.len() < text.len() {
            self.0.quote.push('…');
        }
        self
    }

    /// The number of the line, from 1.
    pub fn line(&self) -> usize {
        self.0.line as usize
    }

    /// What is wrong, after the number and the text of the line.
    pub fn problem(&self) -> String {
        let Parts { line, quote, problem, .. } = &*self.0;
        if quote.is_empty() {
            format!("line {line} of the script: {problem}")
        } else {
            format!("line {line} of the script, `{quote}`: {problem}")
        }
    }

    /// What to do about it.
    pub fn remedy(&self) -> &str {
        &self.0.remedy
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}; {}", self.problem(), self.remedy())
    }
}

impl std::error::Error for Error {}

/// A question that suggests the known word nearest to a misspelt one, if any is near.
pub fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let word: String = word.to_lowercase().chars().take(64).collect();
    let with_edits = |own: &'a str| {
        let edits = strsim::osa_distance(&word, &own.to_lowercase());
        (edits <= own.len().div_ceil(4).min(3) && edits < own.len()).then_some((edits, own))
    };
    let (_, nearest) =
        known.into_iter().filter(|own| own.len() <= 64).filter_map(with_edits).min()?;
    Some(format!("did you mean `{nearest}`?"))
}
