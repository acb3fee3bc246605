//! From text to a syntax tree.

mod expressions;
mod lexer;
mod parser;
mod source;
mod statements;
pub mod tree;

pub use lexer::NO_UNITS;
pub use source::{Checked, Mistake, Sources, Span};
pub use statements::parse_program;

/// Reads a whole string as one expression. Everything in it is placed at `span`.
pub fn parse_formula(text: &str, span: Span) -> Checked<tree::Expression> {
    let mut tokens = lexer::tokens(text, span.file).map_err(|mistake| mistake.moved_to(span))?;
    tokens.iter_mut().for_each(|(_, place)| *place = span);
    parser::Parser::new(tokens, 0).whole_expression()
}
