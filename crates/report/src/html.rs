//! Text, numbers and tables in HTML.

use loewner_model::Escaped;
use std::fmt::{self, Display, Formatter, Write};

/// The most rows of a table.
const ROWS: usize = 500;
/// The most characters of a name.
const NAME: usize = 120;

/// Any text, shown as itself.
pub struct Text<'a>(pub &'a str);

impl Display for Text<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Escaped(self.0).to_string().chars().try_for_each(|character| match character {
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '&' => f.write_str("&amp;"),
            '"' => f.write_str("&quot;"),
            _ => f.write_char(character),
        })
    }
}

/// A user's name as HTML. A long one loses its middle, since names often differ only at the end.
pub fn name(name: &str) -> String {
    let starts = || name.char_indices().map(|(start, _)| start);
    match (starts().nth(NAME / 2), starts().nth_back(NAME / 2 - 1)) {
        (Some(head), Some(tail)) if head < tail => {
            format!("{}…{}", Text(&name[..head]), Text(&name[tail..]))
        }
        _ => Text(name).to_string(),
    }
}

/// A number with at most so many significant digits.
pub fn number(value: f64, digits: usize) -> String {
    if value.is_nan() {
        return "undefined".into();
    }
    let rounded = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    let text = match rounded.abs() {
        0.0 => "0".into(),
        1e-3..1e6 => rounded.to_string(),
        _ => format!("{rounded:e}"),
    };
    text.replace('-', "−").replace("inf", "∞")
}

/// A count, with commas between the thousands.
pub fn count(count: usize) -> String {
    match count / 1000 {
        0 => count.to_string(),
        thousands => format!("{},{:03}", self::count(thousands), count % 1000),
    }
}

pub fn shape((rows, columns): (usize, usize)) -> String {
    format!("{}×{}", count(rows), count(columns))
}

pub fn section(
    f: &mut Formatter<'_>,
    title: &str,
    body: impl FnOnce(&mut Formatter<'_>) -> fmt::Result,
) -> fmt::Result {
    writeln!(f, "<section>\n<h2>{title}</h2>")?;
    body(f)?;
    writeln!(f, "</section>")
}

pub fn note(f: &mut Formatter<'_>, html: impl Display) -> fmt::Result {
    writeln!(f, "<p class=\"note\">{html}</p>")
}

/// The first rows, whose cells are HTML, and a note on how many are left out.
pub fn table<const N: usize>(
    f: &mut Formatter<'_>,
    headings: [&str; N],
    rows: impl ExactSizeIterator<Item = [String; N]>,
) -> fmt::Result {
    let total = rows.len();
    writeln!(f, "<div class=\"table\"><table>\n<tr><th>{}</th></tr>", headings.join("</th><th>"))?;
    for row in rows.take(ROWS) {
        writeln!(f, "<tr><td>{}</td></tr>", row.join("</td><td>"))?;
    }
    writeln!(f, "</table></div>")?;
    if total > ROWS {
        let rest = count(total - ROWS);
        note(f, format_args!("The first {ROWS} of {} are listed: {rest} left out.", count(total)))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_rounded_and_special_values_are_words() {
        let values = [0.1 + 0.2, -1234.56, 2.5e-9, -0.0, 999_999.9, f64::NEG_INFINITY, f64::NAN];
        let expected = ["0.3", "−1230", "2.5e−9", "0", "1e6", "−∞", "undefined"];
        assert_eq!(values.map(|value| number(value, 3)), expected);
        assert_eq!([0, 999, 1000, 12_003_040].map(count), ["0", "999", "1,000", "12,003,040"]);
    }

    #[test]
    fn a_long_name_keeps_both_ends() {
        let (head, tail) = ("α".repeat(NAME / 2), "ω".repeat(NAME / 2));
        assert_eq!(name(&format!("{head}{tail}")), format!("{head}{tail}"));
        assert_eq!(name(&format!("{head}<{tail}")), format!("{head}…{tail}"));
    }
}
