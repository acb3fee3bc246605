//! A cursor over tokens that keeps count of nesting.

use super::lexer::Token;
use super::tree::Name;
use super::{Checked, Mistake, Span};
use crate::scene::limits;
use crate::words::grouped;

pub struct Parser {
    tokens: Vec<(Token, Span)>,
    position: usize,
    pub depth: usize,
    /// The greatest depth in the tree being read. `a + b + c` deepens the tree with no recursion in the parser.
    deepest: usize,
}

impl Parser {
    pub fn new(tokens: Vec<(Token, Span)>, depth: usize) -> Self {
        Self { tokens, position: 0, depth, deepest: depth }
    }

    pub fn ahead(&self, distance: usize) -> &Token {
        &self.tokens[(self.position + distance).min(self.tokens.len() - 1)].0
    }

    pub fn span(&self) -> Span {
        self.tokens[self.position].1
    }

    pub fn advance(&mut self) {
        self.position = (self.position + 1).min(self.tokens.len() - 1);
    }

    /// The symbol or word so many tokens ahead; empty for anything else.
    pub fn spelling(&self, distance: usize) -> &str {
        match self.ahead(distance) {
            Token::Symbol(symbol) => symbol,
            Token::Word(word) => word,
            _ => "",
        }
    }

    /// Passes a symbol or word if it is next.
    pub fn accept(&mut self, spelling: &str) -> bool {
        let is_next = self.spelling(0) == spelling;
        if is_next {
            self.advance();
        }
        is_next
    }

    pub fn expect(&mut self, symbol: &str) -> Checked<()> {
        if self.accept(symbol) {
            return Ok(());
        }
        Err(self.unexpected(&format!("`{symbol}`"), &format!("add the `{symbol}` that is missing before this place")))
    }

    pub fn unexpected(&self, wanted: &str, help: &str) -> Mistake {
        self.span().mistake(format!("expected {wanted}, but found {}", self.ahead(0)), help)
    }

    pub fn name(&mut self) -> Checked<Name> {
        let Token::Word(name) = self.ahead(0).clone() else {
            return Err(self.unexpected("a name", "a name is made of ASCII letters, digits and `_`"));
        };
        self.advance();
        Ok(name)
    }

    /// Passes any number of commas, which OpenSCAD takes for one.
    pub fn accept_commas(&mut self) -> bool {
        let is_next = self.accept(",");
        while self.accept(",") {}
        is_next
    }

    /// Items with commas between them, up to and including `closer`.
    pub fn separated<T>(&mut self, closer: &str, mut item: impl FnMut(&mut Self) -> Checked<T>) -> Checked<Vec<T>> {
        let mut items = Vec::new();
        self.accept_commas();
        while !self.accept(closer) {
            items.push(item(self)?);
            if !self.accept_commas() && self.spelling(0) != closer {
                let help = format!("put commas between the items, and `{closer}` after the last");
                return Err(self.unexpected(&format!("`,` or `{closer}`"), &help));
            }
        }
        Ok(items)
    }

    /// Reads something one level further in.
    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        let outer = std::mem::replace(&mut self.deepest, self.depth);
        self.deepen()?;
        self.depth += 1;
        let result = read(self)?;
        self.depth -= 1;
        self.deepest = self.deepest.max(outer);
        Ok(result)
    }

    /// Counts a node put on top of what has been read at this level.
    pub fn deepen(&mut self) -> Checked<()> {
        self.deepest += 1;
        if self.deepest > limits::NESTING {
            let message = format!("this passes the limit of {} levels of nesting", grouped(limits::NESTING));
            return Err(self.span().mistake(message, "move inner parts into variables, functions or modules"));
        }
        Ok(())
    }
}
