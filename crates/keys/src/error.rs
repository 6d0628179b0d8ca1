use std::fmt;
use std::path::PathBuf;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use meanpath_input::UNSAVED_FORMULA;

use crate::origin::Origin;

/// Why a run failed.
#[derive(Debug, thiserror::Error)]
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
#[derive(Clone, Debug)]
pub struct Diagnostic(Box<Parts>);

#[derive(Clone, Debug)]
struct Parts {
    origin: Origin,
    problem: String,
    remedy: String,
}

impl Diagnostic {
    pub fn new(origin: &Origin, problem: impl Into<String>, remedy: impl Into<String>) -> Self {
        let problem: String = problem.into();
        // Whatever the cell should have held, the way out is the same.
        let remedy = if problem.contains(UNSAVED_FORMULA) {
            "open the workbook in a spreadsheet program, recalculate every formula and save it; or write values in place of formulas".into()
        } else {
            printable(&remedy.into())
        };
        Self(Box::new(Parts { origin: origin.clone(), problem: shortened(&problem), remedy }))
    }

    /// A fault of a whole file or flag.
    pub fn about(
        place: impl fmt::Display,
        problem: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Self::new(&Origin::Named(place.to_string().into()), problem, remedy)
    }

    /// The same fault, saying which row met it.
    pub fn in_row(mut self, row: &str) -> Self {
        self.0.problem = format!("{} (for {})", self.0.problem, printable(row));
        self
    }

    /// Whether its place is in the same table as `line`.
    pub fn is_in_table_of(&self, line: &Origin) -> bool {
        matches!((&self.0.origin, line), (Origin::Cell(own, ..), Origin::Cell(other, ..)) if own == other)
    }

    /// Its problem and its remedy, without its place.
    pub fn into_words(self) -> (String, String) {
        (self.0.problem, self.0.remedy)
    }

    /// The message on one line, for a cell.
    pub fn to_line(&self) -> String {
        format!("{}: {}; {}", printable(&self.0.origin.to_string()), self.0.problem, self.0.remedy)
    }
}

/// Text on one line, with each control code spelt out, so that no file can command a terminal.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for letter in text.chars() {
        let reverses_text = matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        match letter {
            '\n' | '\r' | '\t' => shown.push(' '),
            _ if letter.is_control() || reverses_text => shown.extend(letter.escape_unicode()),
            _ => shown.push(letter),
        }
    }
    shown
}

/// A problem quotes the user's value, which may be huge.
fn shortened(problem: &str) -> String {
    let characters: Vec<char> = printable(problem).chars().collect();
    match characters.len() {
        ..=400 => characters.into_iter().collect(),
        length => {
            characters[..200].iter().chain(&['…']).chain(&characters[length - 150..]).collect()
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Parts { origin, problem, remedy } = &*self.0;
        let Origin::File(source, span) = origin else { return f.write_str(&self.to_line()) };
        let start = span.start.min(source.text.len());
        let first_line =
            source.text[start..].find('\n').map_or(source.text.len(), |length| start + length);
        let mark = AnnotationKind::Primary.span(start..span.end.min(first_line)).label(remedy);
        let snippet = Snippet::source(&source.text).path(&source.name).annotation(mark);
        f.write_str(
            &Renderer::plain()
                .render(&[Level::ERROR.no_name().primary_title(problem).element(snippet)]),
        )
    }
}

impl std::error::Error for Diagnostic {}

/// The fault for text that the input crate could not read, with the flag that would settle it.
pub fn unreadable(origin: &Origin, error: &meanpath_input::Error) -> Diagnostic {
    use meanpath_input::Error;
    let remedy = match error {
        Error::AmbiguousNumber(_) => "say which with --decimal point or --decimal comma",
        Error::AmbiguousDate(_) => "say which with --date-order dmy or --date-order mdy",
        Error::Date(_) => "write it as 2027-01-04",
        Error::OpenQuote(_) => "close it, or remove it",
        _ => "write it as 1234.5 or 20%",
    };
    Diagnostic::new(origin, error.to_string(), remedy)
}
