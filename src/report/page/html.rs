//! The pieces that pages are built from. Text becomes markup only by being escaped.

use std::fmt::{self, Display, Write as _};

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use sha2::{Digest, Sha256};

use crate::report::palette::{self, Colour};
use crate::report::text::factor;
use crate::words::grouped;

/// Browsers lay out longer tables slowly, and nobody reads them.
const MOST_ROWS: usize = 2000;

/// Shows text as just that, between tags or in a quoted attribute.
pub struct Text<'a>(pub &'a str);

impl Display for Text<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.chars().try_for_each(|letter| match letter {
            '&' => out.write_str("&amp;"),
            '<' => out.write_str("&lt;"),
            '>' => out.write_str("&gt;"),
            '"' => out.write_str("&quot;"),
            '\'' => out.write_str("&#39;"),
            _ if letter.is_control() && letter != '\n' => write!(out, "{}", letter.escape_default()),
            _ => out.write_char(letter),
        })
    }
}

/// A whole page. Its policy lets no other script run and nothing be fetched.
pub fn document(title: &str, body: &str, script: &str) -> String {
    // A browser hashes the script after it has turned a Windows checkout's line ends into plain ones.
    let script = script.replace('\r', "");
    let hash = BASE64.encode(Sha256::digest(&script));
    format!(
        r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{hash}'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>{style}</style>
</head>
<body>
<main>{body}</main>
<footer>Made by meshwright {version}. The quality factor is twice a triangle's inradius over its circumradius: 1 when
equilateral, 0 when flat. Lengths are in the model's units.</footer>
<script type="module">{script}</script>
</body>
</html>
"#,
        title = Text(title),
        style = include_str!("style.css"),
        version = env!("CARGO_PKG_VERSION"),
    )
}

/// A column of a table, by its heading.
pub enum Column<'a> {
    Words(&'a str),
    Number(&'a str),
}

/// A table whose cells are markup, cut short if it is very long.
pub fn table(columns: &[Column], rows: impl ExactSizeIterator<Item = Vec<String>>) -> String {
    let more = match rows.len().saturating_sub(MOST_ROWS) {
        0 => String::new(),
        count => format!("<p class=aside>{} more rows are left out.</p>", grouped(count)),
    };
    whole_table(columns, rows.take(MOST_ROWS)) + &more
}

pub fn whole_table(columns: &[Column], rows: impl Iterator<Item = Vec<String>>) -> String {
    let columns = columns.iter().map(|column| match *column {
        Column::Words(heading) => ("words", Text(heading)),
        Column::Number(heading) => ("number", Text(heading)),
    });
    let head: String = columns.clone().map(|(class, heading)| format!("<th class={class}>{heading}</th>")).collect();
    let row = |cells: Vec<String>| {
        // A narrow screen shows each row as a card, with the headings in its cells.
        let cell = |(cell, (class, heading))| format!("<td class={class} data-heading=\"{heading}\">{cell}</td>");
        format!("<tr>{}</tr>\n", cells.iter().zip(columns.clone()).map(cell).collect::<String>())
    };
    let body: String = rows.map(row).collect();
    format!("<div class=table tabindex=0><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>")
}

pub fn css_colour(colour: Colour) -> String {
    let [red, green, blue] = palette::bytes(colour);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

pub fn swatch(colour: Colour) -> String {
    format!("<i class=swatch style=\"background:{}\"></i>", css_colour(colour))
}

/// A quality factor beside its colour.
pub fn quality_cell(quality: Option<f64>) -> String {
    quality.map_or("-".into(), |quality| swatch(palette::quality_colour(quality)) + &factor(quality))
}

/// The colour scale of the quality factor, as a strip with ticks.
pub fn quality_scale() -> String {
    let stops = palette::QUALITY_STOPS.map(css_colour).join(",");
    format!(
        "<div class=scale><div style=\"background:linear-gradient(90deg,{stops})\"></div>\
         <p><span>0</span><span>0.25</span><span>0.5</span><span>0.75</span><span>1</span></p></div>"
    )
}

pub fn image(png: &[u8], description: &str) -> String {
    format!("<img alt=\"{}\" src=\"data:image/png;base64,{}\">", Text(description), BASE64.encode(png))
}
