//! Parses statements, and follows `include` and `use`.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::lexer::{self, Token};
use super::parser::Parser;
use super::tree::{Action, Assignment, Block, Definition, Program, Statement};
use super::{Checked, Sources, Span};
use crate::error::{Error, Result};
use crate::note::Note;
use crate::scene::limits;

/// Parses a scene, and reads what it includes and uses. Each definition replaces the top-level value of its name.
pub fn parse_program(
    path: &Path,
    file: u32,
    definitions: &[(String, String)],
    sources: &mut Sources,
) -> Result<Program> {
    if let Some((name, _)) = definitions.iter().find(|(name, _)| !lexer::is_name(name)) {
        let help = "a name is made of ASCII letters, digits and `_`, as in `-D gap=0.5`";
        return Err(Error::usage(format!("{name:?} cannot be defined, as it is not a name"), help));
    }
    let mut reader =
        Reader { sources, program: Program::default(), open_files: vec![identity(path)], library_files: Vec::new() };
    let outcome = reader.whole_file(file, 0).and_then(|main| reader.with_definitions(main, definitions));
    let program = reader.program;
    outcome.map(|main| Program { main, ..program }).map_err(|mistake| sources.explain(mistake))
}

/// The same for all paths to one file.
fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

struct Reader<'a> {
    sources: &'a mut Sources,
    program: Program,
    /// The chain of includes that led here.
    open_files: Vec<PathBuf>,
    library_files: Vec<PathBuf>,
}

impl Reader<'_> {
    fn warn(&mut self, kind: &'static str, message: String) {
        if self.program.notes.len() < limits::NOTES {
            self.program.notes.push(Note::warning(kind, 1, message));
        }
    }

    fn with_definitions(&mut self, mut main: Block, definitions: &[(String, String)]) -> Checked<Block> {
        let mut added = 0;
        for (name, text) in definitions {
            let file = self.sources.define(name, text);
            let value = Parser::new(lexer::tokens(text, file)?, 0).whole_expression()?;
            let assignment = Assignment { name: name.as_str().into(), span: value.span, value };
            if let Some(old) = main.assignments.iter_mut().find(|old| old.name == assignment.name) {
                *old = assignment;
                continue;
            }
            if !name.starts_with('$') {
                let message = format!("-D {name}: the scene sets no `{name}` at its top level; check the spelling");
                self.warn("unknown_definition", message);
            }
            main.assignments.insert(added, assignment);
            added += 1;
        }
        Ok(main)
    }

    fn whole_file(&mut self, file: u32, depth: usize) -> Checked<Block> {
        let mut block = Block::default();
        self.file_into(&mut block, file, depth)?;
        Ok(self.settled(block))
    }

    fn file_into(&mut self, block: &mut Block, file: u32, depth: usize) -> Checked<()> {
        let tokens = lexer::tokens(self.sources.text(file), file)?;
        let is_foreign = |token: &Token| matches!(token, Token::Text(text) | Token::Path(text) if !text.is_ascii());
        if !self.sources.is_unicode(file)
            && let Some((_, span)) = tokens.iter().find(|(token, _)| is_foreign(token))
        {
            let message = "the file is not Unicode, so the letters of this string are uncertain";
            return Err(span.mistake(message, "save the file as UTF-8"));
        }
        let mut parser = Parser::new(tokens, depth);
        while *parser.ahead(0) != Token::End {
            self.entry(&mut parser, block)?;
        }
        Ok(())
    }

    /// Leaves each variable one assignment: its last, in the place of its first.
    fn settled(&mut self, mut block: Block) -> Block {
        let mut places = FxHashMap::default();
        for assignment in std::mem::take(&mut block.assignments) {
            let place = *places.entry(assignment.name.clone()).or_insert(block.assignments.len());
            let Some(old) = block.assignments.get_mut(place) else {
                block.assignments.push(assignment);
                continue;
            };
            // Overriding an included file's value is the usual way to configure it.
            if old.span.file == assignment.span.file {
                let (line, name) = (self.sources.line(assignment.span), &assignment.name);
                self.warn("reassigned", format!("{line}: `{name}` is set again; this value holds in the whole block"));
            }
            *old = assignment;
        }
        block
    }

    /// One child statement, or any number in braces.
    fn body(&mut self, parser: &mut Parser) -> Checked<Block> {
        if parser.spelling(1) == "=" || matches!(parser.spelling(0), "module" | "function" | "}") {
            return Err(parser.unexpected("`;` or a child", "end the statement before this with `;`"));
        }
        let mut block = Block::default();
        parser.nested(|parser| self.entry(parser, &mut block))?;
        Ok(self.settled(block))
    }

    fn entry(&mut self, parser: &mut Parser, block: &mut Block) -> Checked<()> {
        let span = parser.span();
        if parser.accept(";") {
        } else if parser.accept("{") {
            while !parser.accept("}") {
                if *parser.ahead(0) == Token::End {
                    return Err(span.mistake("this `{` is never closed", "add the missing `}`"));
                }
                match parser.spelling(0) {
                    "{" => parser.nested(|parser| self.entry(parser, block))?,
                    _ => self.entry(parser, block)?,
                }
            }
        } else if let (Token::Word(word), Token::Path(name)) = (parser.ahead(0), parser.ahead(1)) {
            let (is_include, path) = (&**word == "include", self.sources.find_library(span, name));
            parser.advance();
            parser.advance();
            match is_include {
                true => self.include(block, &path, span, parser.depth)?,
                false => block.libraries.push(self.library(&path, span, parser.depth)?),
            }
        } else if parser.spelling(1) == "=" {
            block.assignments.push(parser.assignment()?);
            parser.expect(";")?;
        } else if parser.accept("module") {
            let (name, parameters) = (parser.name()?, parser.parameters()?);
            block.modules.insert(name, Definition { parameters, body: self.body(parser)? });
        } else if parser.accept("function") {
            let (name, parameters) = (parser.name()?, parser.parameters()?);
            parser.expect("=")?;
            Rc::make_mut(&mut block.functions)
                .insert(name, Rc::new(Definition { parameters, body: parser.expression()? }));
            parser.expect(";")?;
        } else {
            block.statements.push(self.statement(parser)?);
        }
        Ok(())
    }

    fn statement(&mut self, parser: &mut Parser) -> Checked<Statement> {
        let (mut is_root, mut left_out_by) = (false, None);
        loop {
            match parser.spelling(0) {
                "!" => is_root = true,
                "*" => left_out_by = Some('*'),
                "%" => left_out_by = left_out_by.or(Some('%')),
                "#" => {}
                _ => break,
            }
            parser.advance();
        }
        if !matches!(parser.ahead(0), Token::Word(word) if &**word != "else") {
            let help = "write a call such as `cube(1);` or an assignment such as `x = 1;`, and check the brackets";
            return Err(parser.unexpected("a statement", help));
        }
        let (span, name) = (parser.span(), parser.name()?);
        let mut action = match &*name {
            "if" => Action::If(parser.condition()?, None),
            "for" => Action::For(parser.assignments()?),
            "intersection_for" => Action::IntersectionFor(parser.assignments()?),
            "let" | "assign" => Action::Let(parser.assignments()?),
            _ if parser.spelling(0) != "(" => {
                let help = "a scene is OpenSCAD text: calls such as `cube(1);` and assignments such as `x = 1;`";
                return Err(parser.unexpected(&format!("`(` or `=` after `{name}`"), help));
            }
            _ => Action::Call(name, parser.arguments()?),
        };
        let children = self.body(parser)?;
        if let Action::If(_, otherwise) = &mut action
            && parser.accept("else")
        {
            *otherwise = Some(Box::new(self.body(parser)?));
        }
        Ok(Statement { action, children, is_root, left_out_by, span })
    }

    fn include(&mut self, block: &mut Block, path: &Path, span: Span, depth: usize) -> Checked<()> {
        if self.open_files.contains(&identity(path)) {
            return Err(span.mistake(format!("{} includes itself", path.display()), "remove one `include` of the ring"));
        }
        let file = self.sources.read(path).map_err(|error| span.blame(error))?;
        self.open_files.push(identity(path));
        self.file_into(block, file, depth + 1)?;
        self.open_files.pop();
        Ok(())
    }

    fn library(&mut self, path: &Path, span: Span, depth: usize) -> Checked<usize> {
        let identity = identity(path);
        if let Some(known) = self.library_files.iter().position(|known| *known == identity) {
            return Ok(known);
        }
        let file = self.sources.read(path).map_err(|error| span.blame(error))?;
        // Its place is taken first, since libraries may use each other.
        let index = self.library_files.len();
        self.library_files.push(identity.clone());
        self.program.libraries.push(Block::default());
        let outer_files = std::mem::replace(&mut self.open_files, vec![identity]);
        self.program.libraries[index] = self.whole_file(file, depth + 1)?;
        self.open_files = outer_files;
        Ok(index)
    }
}
