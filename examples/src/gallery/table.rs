//! A symmetric matrix in a CSV file, as people save it.

use loewner::prelude::DMatrix;
use loewner_formats::parse_number;

/// A tie goes to the earlier one, since a comma may also be a decimal mark.
const DELIMITERS: [char; 5] = [';', '\t', '|', ',', ' '];
/// What R and spreadsheets write for a missing number.
const MISSING: [&str; 6] = ["NA", "N/A", "#N/A", "#DIV/0!", "#VALUE!", "#NUM!"];
/// How many lines decide the delimiter.
const SAMPLE: usize = 50;
/// How far the two triangles may differ, relative to the largest entry.
const ROUND_OFF: f64 = 1e-12;

/// The cells of one line, without the empty ones at its end.
struct Row<'t> {
    line: usize,
    cells: Vec<&'t str>,
}

pub(super) fn symmetric_matrix(text: &str) -> Result<DMatrix<f64>, String> {
    let delimiter = delimiter(text);
    let mut rows: Vec<_> = rows(text, delimiter).collect();
    // What follows the last value is a note.
    rows.truncate(1 + rows.iter().rposition(|row| row.values() > 0).ok_or("there are no numbers")?);
    let headings = rows.windows(2).take_while(|pair| pair[0].is_heading_above(&pair[1])).count();
    let (headings, body) = rows.split_at(headings);
    if let Some(corner) = corner_of_numeric_labels(body) {
        return matrix(&body[1..], corner + 1);
    }
    let mut margin = body.iter().map(Row::margin).min().unwrap_or(0);
    let width = body.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    if let Some(labels) = headings.last() {
        if labels.cells[0].is_empty() && labels.cells.len() > width {
            return Err(format!("line {} labels a column that has no numbers", labels.line));
        }
        if width - margin == body.len() + 1 && counts_up(body, margin) {
            margin += 1;
        }
        check_label_order(labels, body, margin)?;
    }
    matrix(body, margin)
}

impl Row<'_> {
    /// The number of empty cells at its start, and of labels after them.
    fn margin(&self) -> usize {
        let empty = self.cells.iter().take_while(|cell| cell.is_empty()).count();
        empty + self.cells[empty..].iter().take_while(|c| !c.is_empty() && !is_value(c)).count()
    }

    /// Whether it is a title or a row of labels. A title may hold a number, such as a year.
    fn is_heading_above(&self, next: &Self) -> bool {
        match (self.values(), next.values()) {
            (0, _) | (1, 0) => true,
            // A lower triangle starts with one number, and then has two.
            (1, below) => below != 2 && self.cells.len() != next.cells.len(),
            _ => false,
        }
    }

    fn values(&self) -> usize {
        self.cells.iter().filter(|cell| is_value(cell)).count()
    }
}

/// Whether a cell is a number or stands for a missing one, which must not pass for a label.
fn is_value(cell: &str) -> bool {
    number(cell).is_some()
        || cell.parse::<f64>().is_ok()
        || MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// The column of the labels, if they are increasing whole numbers, as pandas writes by default.
/// Other numbers are more likely a first row and column with a fault in their first entry.
fn corner_of_numeric_labels(rows: &[Row<'_>]) -> Option<usize> {
    let (heading, rest) = rows.split_first().filter(|(_, rest)| rest.len() > 1)?;
    let corner = heading.margin().checked_sub(1)?;
    let labels = &heading.cells[corner + 1..];
    let numbers: Vec<u64> = labels.iter().map(|label| label.parse().ok()).collect::<Option<_>>()?;
    let repeated = labels.iter().map(Some).eq(rest.iter().map(|row| row.cells.get(corner)));
    (repeated && numbers.is_sorted_by(|a, b| a < b)).then_some(corner)
}

/// Whether a column numbers the rows, from 0 or 1.
fn counts_up(rows: &[Row<'_>], column: usize) -> bool {
    let is_index = |(index, row): (usize, &Row<'_>)| {
        row.cells.get(column).is_some_and(|cell| cell.parse() == Ok(index))
    };
    (0..2).any(|first| (first..).zip(rows).all(is_index))
}

/// The matrix to the right of `margin` columns: all of it, or one triangle.
fn matrix(rows: &[Row<'_>], margin: usize) -> Result<DMatrix<f64>, String> {
    let order = rows.len();
    let cells = |i: usize| rows[i].cells.get(margin..).unwrap_or_default();
    let lower = (0..order).all(|i| cells(i).len() == i + 1);
    let upper = (0..order).all(|i| cells(i).iter().take(i).all(|cell| cell.is_empty()));
    let width = cells(order - 1).len();
    if let Some(i) = (0..order).find(|&i| !lower && cells(i).len() != width) {
        let (line, last, found) = (rows[i].line, rows[order - 1].line, cells(i).len());
        return Err(format!("line {line} has {found} entries, but line {last} has {width}"));
    }
    if width != order {
        if let Some(text) = cells(order - 1).last().filter(|cell| !is_value(cell)) {
            let line = rows[order - 1].line;
            return Err(format!(
                "line {line} ends in {text:?}, but labels belong before the numbers"
            ));
        }
        let (first, last) = (rows[0].line, rows[order - 1].line);
        return Err(format!("lines {first} to {last} hold {order} rows of {width}, not a square"));
    }
    check_decimal_marks(rows, margin)?;
    let mut matrix = DMatrix::zeros(order, order);
    for (i, row) in rows.iter().enumerate() {
        for (j, cell) in cells(i).iter().enumerate().skip(if upper { i } else { 0 }) {
            let place = format_args!("line {}, column {}", row.line, margin + j + 1);
            matrix[(i, j)] =
                number(cell).ok_or_else(|| format!("{place}: {cell:?} is not a finite number"))?;
        }
    }
    if !lower && !upper {
        check_symmetry(&matrix, rows)?;
    }
    if upper {
        matrix.fill_lower_triangle_with_upper_triangle();
    } else {
        matrix.fill_upper_triangle_with_lower_triangle();
    }
    Ok(matrix)
}

/// Columns in another order than the rows could still look symmetric.
fn check_label_order(heading: &Row<'_>, rows: &[Row<'_>], margin: usize) -> Result<(), String> {
    let label = |row: &Row<'_>| Some(row.cells.get(margin.checked_sub(1)?)?.to_string());
    let mut of_rows: Vec<_> = rows.iter().filter_map(label).collect();
    let mut of_columns = heading.cells[heading.cells.len().saturating_sub(rows.len())..].to_vec();
    if of_rows != of_columns {
        of_rows.sort();
        of_columns.sort();
        if of_rows == of_columns {
            return Err(format!(
                "line {}: the columns are not in the order of the rows",
                heading.line
            ));
        }
    }
    Ok(())
}

/// With both marks in one table, one of them could group thousands.
fn check_decimal_marks(rows: &[Row<'_>], margin: usize) -> Result<(), String> {
    let find = |mark| {
        let cells =
            rows.iter().flat_map(|row| row.cells.iter().skip(margin).map(|&c| (row.line, c)));
        cells.into_iter().find(|(_, cell)| cell.contains(mark) && number(cell).is_some())
    };
    match (find(','), find('.')) {
        (Some((line, comma)), Some((other, point))) => Err(format!(
            "line {line} has {comma:?} and line {other} has {point:?}: use one decimal mark, \
             and no separator of thousands"
        )),
        _ => Ok(()),
    }
}

fn check_symmetry(matrix: &DMatrix<f64>, rows: &[Row<'_>]) -> Result<(), String> {
    let slack = ROUND_OFF * matrix.amax();
    let mut pairs = (0..rows.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
    let Some((i, j)) = pairs.find(|&(i, j)| (matrix[(i, j)] - matrix[(j, i)]).abs() > slack) else {
        return Ok(());
    };
    let (line, other, value, mirrored) =
        (rows[i].line, rows[j].line, matrix[(i, j)], matrix[(j, i)]);
    let (i, j) = (i + 1, j + 1);
    Err(format!(
        "line {line}: the matrix is not symmetric: entry ({i}, {j}) is {value}, \
         but line {other} has {mirrored} for ({j}, {i})"
    ))
}

fn number(cell: &str) -> Option<f64> {
    parse_number(cell)
        .or_else(|| parse_number(&cell.replace(',', ".").replace(" %", "%").replace('%', "e-2")))
}

/// The one that Excel's `sep=` line declares, or else the one that sets the most numbers apart.
fn delimiter(text: &str) -> char {
    let declared = text.strip_prefix("sep=").and_then(|rest| rest.chars().next());
    let numbers = |delimiter: &char| {
        let cells = rows(text, *delimiter).take(SAMPLE).flat_map(|row| row.cells);
        cells.filter(|cell| number(cell).is_some()).count()
    };
    declared.or(DELIMITERS.into_iter().rev().max_by_key(numbers)).unwrap_or(',')
}

/// The lines that are neither empty nor comments.
fn rows(text: &str, delimiter: char) -> impl Iterator<Item = Row<'_>> {
    let rows = (1..).zip(text.lines());
    let rows = rows.map(move |(line, text)| Row { line, cells: cells(text, delimiter) });
    rows.filter(|row| {
        row.cells.first().is_some_and(|cell| !cell.starts_with('#') || is_value(cell))
    })
}

fn cells(line: &str, delimiter: char) -> Vec<&str> {
    let mut quoted = false;
    let ends_cell = |character| {
        quoted ^= character == '"';
        character == delimiter && !quoted
    };
    let is_padding = |character: char| character.is_whitespace() || character == '"';
    let cells = line.split(ends_cell).filter(|cell| delimiter != ' ' || !cell.is_empty());
    let mut cells: Vec<_> = cells.map(|cell| cell.trim_matches(is_padding)).collect();
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    cells
}
