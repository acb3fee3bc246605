//! The built-in functions.

use super::value::{Value, check_size};
use crate::geometry::Point;
use crate::scene::degrees::{direction, from_radians};
use crate::scene::syntax::{Checked, Span};

/// Each function, and what it takes.
pub const FUNCTIONS: [(&str, &str); 37] = [
    ("abs", "a number"),
    ("sign", "a number"),
    ("floor", "a number"),
    ("ceil", "a number"),
    ("round", "a number"),
    ("sqrt", "a number"),
    ("exp", "a number"),
    ("ln", "a number"),
    ("log", "a number, or a base and a number"),
    ("sin", "an angle in degrees"),
    ("cos", "an angle in degrees"),
    ("tan", "an angle in degrees"),
    ("asin", "a number"),
    ("acos", "a number"),
    ("atan", "a number"),
    ("atan2", "two numbers"),
    ("pow", "two numbers"),
    ("min", "some numbers, or a list of them"),
    ("max", "some numbers, or a list of them"),
    ("norm", "a vector"),
    ("cross", "two vectors of 2 or 3 numbers"),
    ("len", "a list or a string"),
    ("concat", "any values"),
    ("lookup", "a number and a list of [key, value] pairs"),
    ("search", "what to find, a list or string to find it in, and perhaps a number of matches and a column"),
    ("rands", "the least and the greatest value, a count, and perhaps a seed"),
    ("str", "any values"),
    ("chr", "character codes"),
    ("ord", "a string of one character"),
    ("is_undef", "one value"),
    ("is_bool", "one value"),
    ("is_num", "one value"),
    ("is_string", "one value"),
    ("is_list", "one value"),
    ("is_function", "one value"),
    ("version", "nothing"),
    ("version_num", "nothing"),
];

/// The value of a built-in function; `None` if there is none of that name for such arguments.
pub fn call(name: &str, arguments: &[Value], span: Span) -> Checked<Option<Value>> {
    let list = |numbers: &[f64]| Value::list(numbers.iter().copied().map(Value::Number).collect(), span).ok();
    Ok(match (name, arguments) {
        ("concat", _) => {
            check_size(arguments.iter().map(Value::size).sum(), span)?;
            let items = arguments.iter().flat_map(|value| value.items().unwrap_or(std::slice::from_ref(value)));
            Some(Value::list(items.cloned().collect(), span)?)
        }
        ("str", _) => {
            check_size(arguments.iter().map(Value::size).sum(), span)?;
            Some(Value::Text(arguments.iter().map(Value::plain).collect::<String>().into()))
        }
        ("chr", [only]) => letters(&only.spread(span)?),
        ("chr", _) => letters(arguments),
        ("is_undef", [value]) => Some(Value::Truth(*value == Value::Undefined)),
        ("is_bool", [value]) => Some(Value::Truth(matches!(value, Value::Truth(_)))),
        ("is_num", [value]) => Some(Value::Truth(value.number().is_some_and(|number| !number.is_nan()))),
        ("is_string", [value]) => Some(Value::Truth(matches!(value, Value::Text(_)))),
        ("is_list", [value]) => Some(Value::Truth(value.items().is_some())),
        ("is_function", [value]) => Some(Value::Truth(matches!(value, Value::Function(_)))),
        ("version", []) => list(&[2021.0, 1.0, 0.0]),
        ("cross", [first, second]) => match (first.numbers().as_deref(), second.numbers().as_deref()) {
            (Some(&[a, b]), Some(&[c, d])) => Some(Value::Number(a * d - b * c)),
            (Some(&[a, b, c]), Some(&[d, e, f])) => list(&Point::new(a, b, c).cross(Point::new(d, e, f)).to_array()),
            _ => None,
        },
        _ => numeric(name, arguments).map(Value::Number),
    })
}

fn letters(codes: &[Value]) -> Option<Value> {
    let text: Option<String> = codes.iter().map(|code| char::from_u32(code.number()? as u32)).collect();
    Some(Value::Text(text?.into()))
}

fn numeric(name: &str, arguments: &[Value]) -> Option<f64> {
    let extreme = |values: &[Value]| {
        let numbers: Option<Vec<f64>> = values.iter().map(Value::number).collect();
        numbers?.into_iter().reduce(if name == "min" { f64::min } else { f64::max })
    };
    match (name, arguments) {
        ("min" | "max", [only]) if only.items().is_some() => extreme(only.items()?),
        ("min" | "max", _) => extreme(arguments),
        ("len", [Value::Text(text)]) => Some(text.chars().count() as f64),
        ("len", [list]) => Some(list.items()?.len() as f64),
        ("ord", [Value::Text(text)]) => text.parse::<char>().ok().map(|letter| u32::from(letter).into()),
        ("norm", [vector]) => Some(vector.numbers()?.iter().map(|number| number * number).sum::<f64>().sqrt() + 0.0),
        ("lookup", [key, table]) => interpolate(key.number()?, table.items()?),
        ("version_num", []) => Some(20_210_100.0),
        ("atan2", [y, x]) => Some(from_radians(y.number()?.atan2(x.number()?))),
        ("pow", [base, exponent]) => Some(base.number()?.powf(exponent.number()?)),
        ("log", [base, number]) => Some(number.number()?.log(base.number()?)),
        (_, &[Value::Number(number)]) => Some(match name {
            "abs" => number.abs(),
            "sign" => f64::from(i8::from(number > 0.0) - i8::from(number < 0.0)),
            "floor" => number.floor(),
            "ceil" => number.ceil(),
            "round" => number.round(),
            "sqrt" => number.sqrt(),
            "exp" => number.exp(),
            "ln" => number.ln(),
            "log" => number.log10(),
            "sin" => direction(number).y,
            "cos" => direction(number).x,
            "tan" => direction(number).y / direction(number).x,
            "asin" => from_radians(number.asin()),
            "acos" => from_radians(number.acos()),
            "atan" => from_radians(number.atan()),
            _ => return None,
        }),
        _ => None,
    }
}

/// Interpolates linearly between the rows on either side of a key; beyond the ends, the value stays.
fn interpolate(key: f64, table: &[Value]) -> Option<f64> {
    let rows: Vec<[f64; 2]> = table.iter().map(|row| row.numbers()?.try_into().ok()).collect::<Option<_>>()?;
    let below = rows.iter().filter(|row| row[0] <= key).max_by(|a, b| a[0].total_cmp(&b[0]));
    let above = rows.iter().filter(|row| row[0] >= key).min_by(|a, b| a[0].total_cmp(&b[0]));
    let (low, high) = (below.or(above)?, above.or(below)?);
    let share = if low[0] == high[0] { 0.0 } else { (key - low[0]) / (high[0] - low[0]) };
    Some(high[1] * share + low[1] * (1.0 - share))
}
