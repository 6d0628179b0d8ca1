//! Figures from elsewhere, set beside the rows that they describe.

use std::collections::HashMap;
use std::path::Path;

use meanpath_input::Sheet;
use meanpath_keys::files::{Files, Limit};
use meanpath_keys::{Diagnostic, Origin, unreadable};
use meanpath_report::{Cell, Table};

use super::select::{key, yield_later_columns};

/// Adds the file's other columns to the rows that match it in the label columns that it has.
pub(super) fn join(rows: &mut Table, labels: &[String], path: &Path) -> Result<(), Diagnostic> {
    let names: Vec<&str> = labels.iter().map(String::as_str).collect();
    let fault = |problem: String| {
        Diagnostic::about(
            path.display(),
            problem,
            format!(
                "start with one or more of the columns {}, and give each row once",
                names.join(", ")
            ),
        )
    };
    let table = Files::default().table(path, Limit::Csv)?;
    let sheet =
        table.into_sheet(&|rows| Sheet::names_among(&rows[0], &names), &names.join(", "))?;
    let header: Vec<&str> = sheet.header().cells().collect();
    let (keys, figures): (Vec<usize>, Vec<usize>) =
        (0..header.len()).partition(|&column| names.contains(&header[column]));
    yield_later_columns(rows, &header);
    if let Some(&taken) = figures.iter().find(|&&column| rows.column(header[column]).is_some()) {
        return Err(Diagnostic::about(
            path.display(),
            format!("`{}` is a result column", header[taken]),
            "rename it, as in true_price",
        ));
    }
    let dialect = sheet.dialect(&(0..header.len()).collect::<Vec<_>>());
    let mut by_key: HashMap<Vec<String>, Vec<Cell>> = HashMap::new();
    for row in sheet.rows() {
        let cell = |&column: &usize| match row
            .number(column)
            .map_or_else(|| dialect.number(row.cell(column)), Ok)
        {
            Ok(number) => Ok(Cell::Number(number)),
            Err(meanpath_input::Error::Number(text)) => {
                Ok(Some(text).filter(|text| !text.is_empty()).into())
            }
            Err(error) => Err(unreadable(
                &Origin::Cell(path.display().to_string().into(), row.line(), None, dialect),
                &error,
            )),
        };
        let cells =
            |columns: &[usize]| columns.iter().map(cell).collect::<Result<Vec<Cell>, Diagnostic>>();
        if by_key.insert(cells(&keys)?.iter().map(key).collect(), cells(&figures)?).is_some() {
            return Err(fault(format!(
                "line {} describes the same rows as an earlier one",
                row.line()
            )));
        }
    }
    let own: Vec<usize> = keys.iter().filter_map(|&column| rows.column(header[column])).collect();
    let matches: Vec<Option<&Vec<Cell>>> = rows
        .rows()
        .iter()
        .map(|row| by_key.get(&own.iter().map(|&column| key(&row[column])).collect::<Vec<_>>()))
        .collect();
    for (index, &column) in figures.iter().enumerate() {
        rows.fill(
            header[column],
            matches
                .iter()
                .enumerate()
                .filter_map(|(row, cells)| Some((row, (*cells)?[index].clone()))),
        );
    }
    Ok(())
}
