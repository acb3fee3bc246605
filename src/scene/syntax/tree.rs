//! The syntax tree.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Span;

pub type Name = Rc<str>;

#[derive(Debug)]
pub struct Expression {
    pub form: Form,
    pub span: Span,
}

#[derive(Debug)]
pub enum Form {
    Undefined,
    Truth(bool),
    Number(f64),
    Text(Rc<str>),
    Variable(Name),
    List(Vec<Expression>),
    /// The start and the end, then any step.
    Range(Box<[Expression; 2]>, Option<Box<Expression>>),
    Negative(Box<Expression>),
    Not(Box<Expression>),
    Binary(Operator, Box<[Expression; 2]>),
    /// `condition ? yes : no`.
    Choice(Box<[Expression; 3]>),
    /// A list and an index. `v.x` is `v[0]`.
    Index(Box<[Expression; 2]>),
    Call(Name, Vec<Argument>),
    /// `function (x) ...`.
    Function(Rc<Definition<Expression>>),
    /// A call of the function that an expression gives.
    Apply(Box<Expression>, Vec<Argument>),
    Let(Vec<Assignment>, Box<Expression>),
    /// A call of `assert` or `echo`, and the value that follows it.
    Aside(Name, Vec<Argument>, Option<Box<Expression>>),
    /// This and those below stand only in lists, and give any number of items.
    For(Vec<Assignment>, Box<Expression>),
    /// `for (start; condition; step) item`: the start and the step, then the condition and the item.
    While([Vec<Assignment>; 2], Box<[Expression; 2]>),
    /// The condition and its item, then any item for `else`.
    If(Box<[Expression; 2]>, Option<Box<Expression>>),
    Each(Box<Expression>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Equal,
    Unequal,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

/// Each operator with its symbol and how tightly it binds.
pub const OPERATORS: [(Operator, &str, u8); 14] = [
    (Operator::Or, "||", 1),
    (Operator::And, "&&", 2),
    (Operator::Equal, "==", 3),
    (Operator::Unequal, "!=", 3),
    (Operator::Less, "<", 4),
    (Operator::LessOrEqual, "<=", 4),
    (Operator::Greater, ">", 4),
    (Operator::GreaterOrEqual, ">=", 4),
    (Operator::Add, "+", 5),
    (Operator::Subtract, "-", 5),
    (Operator::Multiply, "*", 6),
    (Operator::Divide, "/", 6),
    (Operator::Remainder, "%", 6),
    (Operator::Power, "^", 7),
];

impl Operator {
    pub fn symbol(self) -> &'static str {
        OPERATORS[self as usize].1
    }
}

#[derive(Debug)]
pub struct Argument {
    pub name: Option<Name>,
    pub value: Expression,
    pub span: Span,
}

#[derive(Debug)]
pub struct Assignment {
    pub name: Name,
    pub value: Expression,
    pub span: Span,
}

/// A function or a module.
#[derive(Debug)]
pub struct Definition<Body> {
    /// Each with its default.
    pub parameters: Vec<(Name, Option<Expression>)>,
    pub body: Body,
}

/// What a file or a pair of braces holds. All its assignments are made before any of its statements runs.
#[derive(Debug, Default)]
pub struct Block {
    /// In order of first appearance, each with its last value.
    pub assignments: Vec<Assignment>,
    /// Shared with the function literals that are made in the block.
    pub functions: Rc<FxHashMap<Name, Rc<Definition<Expression>>>>,
    pub modules: FxHashMap<Name, Definition<Block>>,
    /// The libraries that `use` names.
    pub libraries: Vec<usize>,
    pub statements: Vec<Statement>,
}

impl Block {
    /// The statements that count as children. One that is marked with `*` does not.
    pub fn children(&self) -> impl Iterator<Item = &Statement> {
        self.statements.iter().filter(|statement| statement.left_out_by != Some('*'))
    }
}

#[derive(Debug)]
pub struct Statement {
    pub action: Action,
    pub children: Block,
    /// `!`: this alone is the result.
    pub is_root: bool,
    /// `%` or `*`: it is no part of the result.
    pub left_out_by: Option<char>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Action {
    Call(Name, Vec<Argument>),
    /// The condition, and what follows `else`.
    If(Expression, Option<Box<Block>>),
    For(Vec<Assignment>),
    IntersectionFor(Vec<Assignment>),
    Let(Vec<Assignment>),
}

/// A scene with the libraries that it uses.
#[derive(Debug, Default)]
pub struct Program {
    pub main: Block,
    pub libraries: Vec<Block>,
    pub notes: Vec<crate::note::Note>,
}
