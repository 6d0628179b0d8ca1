/// Text that cannot be read, or could be read in two ways.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Bytes that are not text in a known encoding; with what they seem to be.
    #[error("the file is {0}")]
    Encoding(&'static str),
    /// No line names the expected columns.
    #[error("no header row was found")]
    NoHeader,
    /// A quotation that opens on this line and swallows other cells or rows.
    #[error("the quotation mark on line {0} is not closed in its cell")]
    OpenQuote(u64),
    /// Not a finite number.
    #[error("\"{0}\" is not a number")]
    Number(String),
    /// A number such as `1,250`, whose mark may be decimal or group thousands.
    #[error("\"{0}\" is ambiguous: its mark may be a decimal mark or a thousands separator")]
    AmbiguousNumber(String),
    /// Not a day of the calendar.
    #[error("\"{0}\" is not a date")]
    Date(String),
    /// A date such as `03/04/2027`, in which either number may be the month.
    #[error("\"{0}\" is ambiguous: the day or the month may come first")]
    AmbiguousDate(String),
    /// No encoding has this name.
    #[error("\"{0}\" is not the name of an encoding")]
    UnknownEncoding(String),
    /// A workbook that is damaged or too large, or lacks a sheet; with the reason.
    #[error("the workbook {0}")]
    Workbook(String),
}
