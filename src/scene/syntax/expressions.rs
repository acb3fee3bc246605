//! Parses expressions, by precedence climbing.

use std::rc::Rc;

use super::lexer::Token;
use super::parser::Parser;
use super::tree::{Argument, Assignment, Definition, Expression, Form, Name, OPERATORS, Operator};
use super::{Checked, Span};

/// A sign binds more tightly than any operator but `^`: `-2^2` is −4.
const POWER_BINDING: u8 = OPERATORS[Operator::Power as usize].2;

impl Parser {
    /// An expression that is all of the text.
    pub fn whole_expression(mut self) -> Checked<Expression> {
        let expression = self.expression()?;
        match self.ahead(0) {
            Token::End => Ok(expression),
            _ => Err(self.unexpected("the end of the expression", "give one expression; a list goes in `[ ]`")),
        }
    }

    pub fn expression(&mut self) -> Checked<Expression> {
        let span = self.span();
        let form = match (self.spelling(0), self.spelling(1)) {
            ("function", "(") => {
                self.advance();
                self.nested(|parser| {
                    let definition = Definition { parameters: parser.parameters()?, body: parser.expression()? };
                    Ok(Form::Function(Rc::new(definition)))
                })?
            }
            ("let", "(") => {
                self.advance();
                self.nested(|parser| Ok(Form::Let(parser.assignments()?, Box::new(parser.expression()?))))?
            }
            ("assert" | "echo", "(") => self.nested(|parser| {
                let (name, arguments) = (parser.name()?, parser.arguments()?);
                let is_last = matches!(parser.spelling(0), ";" | ")" | "]" | "," | ":");
                Ok(Form::Aside(name, arguments, (!is_last).then(|| parser.expression()).transpose()?.map(Box::new)))
            })?,
            _ => {
                let condition = self.operation(0)?;
                if !self.accept("?") {
                    return Ok(condition);
                }
                self.deepen()?;
                self.nested(|parser| {
                    let yes = parser.expression()?;
                    parser.expect(":")?;
                    Ok(Form::Choice(Box::new([condition, yes, parser.expression()?])))
                })?
            }
        };
        Ok(Expression { form, span })
    }

    /// `(a, name = b)`.
    pub fn arguments(&mut self) -> Checked<Vec<Argument>> {
        self.expect("(")?;
        self.separated(")", |parser| {
            let span = parser.span();
            let name = (parser.spelling(1) == "=").then(|| parser.name()).transpose()?;
            if name.is_some() {
                parser.advance();
            }
            Ok(Argument { name, value: parser.expression()?, span })
        })
    }

    /// `(a, b = 2)`, in a definition.
    pub fn parameters(&mut self) -> Checked<Vec<(Name, Option<Expression>)>> {
        self.expect("(")?;
        self.separated(")", |parser| Ok((parser.name()?, parser.accept("=").then(|| parser.expression()).transpose()?)))
    }

    /// `(a = 1, b = 2)`.
    pub fn assignments(&mut self) -> Checked<Vec<Assignment>> {
        self.expect("(")?;
        self.separated(")", |parser| {
            let assignment = parser.assignment()?;
            if parser.spelling(0) == ";" {
                return Err(parser.unexpected("`)`", "a loop in the style of C can stand only in a list; use a range"));
            }
            parser.deepen()?;
            Ok(assignment)
        })
    }

    pub fn assignment(&mut self) -> Checked<Assignment> {
        let (span, name) = (self.span(), self.name()?);
        self.expect("=")?;
        Ok(Assignment { name, value: self.expression()?, span })
    }

    pub fn condition(&mut self) -> Checked<Expression> {
        self.expect("(")?;
        let condition = self.expression()?;
        self.expect(")")?;
        Ok(condition)
    }

    /// Operands joined by operators that bind at least as tightly as `loosest`.
    fn operation(&mut self, loosest: u8) -> Checked<Expression> {
        self.nested(|parser| {
            let mut left = parser.signed()?;
            while let Some(&(operator, _, binding)) =
                OPERATORS.iter().find(|(_, symbol, binding)| *binding >= loosest && *symbol == parser.spelling(0))
            {
                let span = parser.span();
                parser.advance();
                parser.deepen()?;
                let right = parser.operation(binding + u8::from(operator != Operator::Power))?;
                left = Expression { form: Form::Binary(operator, Box::new([left, right])), span };
            }
            Ok(left)
        })
    }

    fn signed(&mut self) -> Checked<Expression> {
        let span = self.span();
        let form = if self.accept("-") {
            Form::Negative(Box::new(self.operation(POWER_BINDING)?))
        } else if self.accept("!") {
            Form::Not(Box::new(self.operation(POWER_BINDING)?))
        } else if self.accept("+") {
            return self.operation(POWER_BINDING);
        } else {
            return self.indexed();
        };
        Ok(Expression { form, span })
    }

    fn indexed(&mut self) -> Checked<Expression> {
        let mut list = self.primary()?;
        loop {
            let span = self.span();
            let index = if self.accept("[") {
                let index = self.expression()?;
                self.expect("]")?;
                index
            } else if self.accept(".") {
                let axis = ["x", "y", "z"].iter().position(|axis| self.accept(axis));
                let axis = axis.ok_or_else(|| self.unexpected("`x`, `y` or `z`", "pick other items with `[index]`"))?;
                Expression { form: Form::Number(axis as f64), span }
            } else if self.spelling(0) == "(" {
                self.deepen()?;
                list = Expression { form: Form::Apply(Box::new(list), self.arguments()?), span };
                continue;
            } else {
                return Ok(list);
            };
            self.deepen()?;
            list = Expression { form: Form::Index(Box::new([list, index])), span };
        }
    }

    fn primary(&mut self) -> Checked<Expression> {
        let (span, token) = (self.span(), self.ahead(0).clone());
        self.advance();
        let form = match token {
            Token::Number(value) => Form::Number(value),
            Token::Text(text) => Form::Text(text),
            Token::Word(word) => match &*word {
                "true" => Form::Truth(true),
                "false" => Form::Truth(false),
                "undef" => Form::Undefined,
                "for" | "if" | "each" | "else" | "let" => return Err(misplaced(span, &word)),
                _ if self.spelling(0) == "(" => Form::Call(word, self.arguments()?),
                _ => Form::Variable(word),
            },
            Token::Symbol("(") => {
                let inner = self.expression()?;
                self.expect(")")?;
                return Ok(inner);
            }
            Token::Symbol("[") => self.list_or_range()?,
            _ => {
                let help = "write a number, a string, a name or a list here";
                return Err(span.mistake(format!("expected a value, but found {token}"), help));
            }
        };
        Ok(Expression { form, span })
    }

    fn list_or_range(&mut self) -> Checked<Form> {
        self.accept_commas();
        if self.accept("]") {
            return Ok(Form::List(Vec::new()));
        }
        let first = self.item()?;
        if self.accept(":") {
            let second = self.expression()?;
            let form = match self.accept(":") {
                true => Form::Range(Box::new([first, self.expression()?]), Some(Box::new(second))),
                false => Form::Range(Box::new([first, second]), None),
            };
            self.expect("]")?;
            return Ok(form);
        }
        if !self.accept(",") && self.spelling(0) != "]" {
            return Err(self.unexpected("`,` or `]`", "put commas between the items, and `]` after the last"));
        }
        let mut items = self.separated("]", Self::item)?;
        items.insert(0, first);
        Ok(Form::List(items))
    }

    /// What follows `for` in a list: loop variables, or a start, a condition and a step as in C; then the item.
    fn repetition(&mut self) -> Checked<Form> {
        self.expect("(")?;
        let mut start = Vec::new();
        while !matches!(self.spelling(0), ")" | ";") {
            start.push(self.assignment()?);
            self.deepen()?;
            if !self.accept_commas() {
                break;
            }
        }
        if !self.accept(";") {
            self.expect(")")?;
            return Ok(Form::For(start, Box::new(self.item()?)));
        }
        let condition = self.expression()?;
        self.expect(";")?;
        let step = self.separated(")", Self::assignment)?;
        Ok(Form::While([start, step], Box::new([condition, self.item()?])))
    }

    /// An expression in a list, or a comprehension.
    fn item(&mut self) -> Checked<Expression> {
        let span = self.span();
        let is_generator = |word: &str| matches!(word, "for" | "if" | "each");
        if self.spelling(0) == "(" && is_generator(self.spelling(1)) {
            self.advance();
            let inner = self.item()?;
            self.expect(")")?;
            return Ok(inner);
        }
        if !is_generator(self.spelling(0)) && self.spelling(0) != "let" {
            return self.expression();
        }
        let form = self.nested(|parser| {
            Ok(match &*parser.name()? {
                "for" => parser.repetition()?,
                "let" => Form::Let(parser.assignments()?, Box::new(parser.item()?)),
                "each" => Form::Each(Box::new(parser.item()?)),
                _ => {
                    let branch = Box::new([parser.condition()?, parser.item()?]);
                    Form::If(branch, parser.accept("else").then(|| parser.item()).transpose()?.map(Box::new))
                }
            })
        })?;
        Ok(Expression { form, span })
    }
}

fn misplaced(span: Span, word: &str) -> super::Mistake {
    let help = match word {
        "let" => "put the `let` and its value in parentheses",
        _ => "a comprehension goes in `[ ]`; choose between values with `condition ? a : b`",
    };
    span.mistake(format!("`{word}` cannot stand here"), help)
}
