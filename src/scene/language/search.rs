//! `search`, whose result has a different form for each kind of key.

use super::value::Value;
use crate::scene::syntax::{Checked, Span};

/// `None` when it is not defined for these arguments.
pub fn search(arguments: &[Value], span: Span) -> Checked<Option<Value>> {
    let whole = |index: usize, default: usize| match arguments.get(index) {
        Some(value) => value.number().filter(|number| *number >= 0.0).map(|number| number as usize),
        None => Some(default),
    };
    let ([wanted, table, ..], Some(most), Some(column), ..=4) = (arguments, whole(2, 1), whole(3, 0), arguments.len())
    else {
        return Ok(None);
    };
    let is_text = |value: &Value| matches!(value, Value::Text(_));
    let letters = if is_text(wanted) && is_text(table) { table.spread(span)? } else { Vec::new() };
    let rows = table.items().unwrap_or(&letters);
    let matches = |key: &Value, row: &Value| match (key, row.items().and_then(|cells| cells.get(column))) {
        // A letter of a string finds the cells that start with it.
        (Value::Text(letter), Some(cell)) if is_text(wanted) => cell.plain().starts_with(&**letter),
        (_, cell) if is_text(wanted) => cell.is_none() && is_text(table) && row == key,
        (_, cell) => cell == Some(key) || (column == 0 && row == key),
    };
    let indices = |key: &Value| -> Vec<Value> {
        let found = rows.iter().enumerate().filter(|(_, row)| matches(key, row));
        found.map(|(index, _)| Value::Number(index as f64)).take(if most == 0 { usize::MAX } else { most }).collect()
    };
    let mut results = Vec::new();
    match wanted {
        Value::Number(_) => results = indices(wanted),
        Value::Text(_)
            if !is_text(table) && rows.iter().any(|row| row.items().is_none_or(|cells| cells.len() <= column)) =>
        {
            let help = "to find a whole string in a list, put it in a list of its own: `search([name], names)`";
            return Err(
                span.mistake("the letters of a string can be found only in a string or in a table's rows", help)
            );
        }
        Value::Text(_) | Value::List(_) => {
            for found in wanted.spread(span)?.iter().map(indices) {
                if most == 1 && (is_text(wanted) || !found.is_empty()) {
                    results.extend(found);
                } else {
                    results.push(Value::list(found, span)?);
                }
            }
        }
        _ => return Ok(None),
    }
    Value::list(results, span).map(Some)
}
