//! A symmetric matrix in a CSV file, as people save it.

use loewner::prelude::DMatrix;
use loewner_formats::parse_number;

/// A tie goes to the earlier one, since a comma may also be a decimal mark.
const DELIMITERS: [char; 5] = [';', '\t', '|', ',', ' '];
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
    // What follows the last number is a note.
    rows.truncate(
        1 + rows.iter().rposition(|row| row.numbers() > 0).ok_or("there are no numbers")?,
    );
    let headings = rows.windows(2).take_while(|pair| pair[0].is_heading_above(&pair[1])).count();
    let body = &rows[headings..];
    // Labels may be numbers. They show by an empty corner, above a column that repeats them.
    if let [heading, rest @ ..] = body
        && let Some(corner) = heading.margin().checked_sub(1)
        && !rest.is_empty()
        && heading.cells[corner + 1..]
            .iter()
            .map(Some)
            .eq(rest.iter().map(|row| row.cells.get(corner)))
    {
        return matrix(rest, corner + 1);
    }
    let mut margin = body.iter().map(Row::margin).min().unwrap_or(0);
    let width = body.iter().map(|row| row.cells.len() - margin).max().unwrap_or(0);
    if width == body.len() + 1 && headings > 0 && counts_up(body, margin) {
        margin += 1;
    }
    matrix(body, margin)
}

impl Row<'_> {
    /// The number of labels and empty cells before its first number.
    fn margin(&self) -> usize {
        self.cells.iter().take_while(|cell| number(cell).is_none()).count()
    }

    /// Whether it is a title or a row of labels. A title may hold a number, such as a year.
    fn is_heading_above(&self, next: &Self) -> bool {
        match self.numbers() {
            0 => true,
            // A lower triangle starts with one number, and then has two.
            1 => next.numbers() != 2 && self.cells.len() != next.cells.len() || next.numbers() == 0,
            _ => false,
        }
    }

    fn numbers(&self) -> usize {
        self.cells.iter().filter(|cell| number(cell).is_some()).count()
    }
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
    let lines = (1..).zip(text.lines()).filter(|(_, text)| !text.trim_start().starts_with('#'));
    let rows = lines.map(move |(line, text)| Row { line, cells: cells(text, delimiter) });
    rows.filter(|row| !row.cells.is_empty())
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
