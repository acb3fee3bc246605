//! Runs statements. Each gives at most one shape.

use super::Interpreter;
use super::arguments::Call;
use super::scope::Scope;
use super::value::Value;
use crate::note::Note;
use crate::scene::shape::{Kind, ShapeId};
use crate::scene::syntax::Checked;
use crate::scene::syntax::tree::{Action, Block, Statement};

impl Interpreter<'_> {
    /// The shapes of a block's statements.
    pub(super) fn block(&mut self, block: &Block, scope: &Scope) -> Checked<Vec<ShapeId>> {
        self.within(block, scope, |this, scope| this.statements(&block.statements, scope))
    }

    pub(super) fn statements<'s>(
        &mut self,
        statements: impl IntoIterator<Item = &'s Statement>,
        scope: &Scope,
    ) -> Checked<Vec<ShapeId>> {
        statements.into_iter().filter_map(|statement| self.statement(statement, scope).transpose()).collect()
    }

    fn statement(&mut self, statement: &Statement, scope: &Scope) -> Checked<Option<ShapeId>> {
        let span = statement.span;
        self.spend(1, span)?;
        if let Some(mark) = statement.left_out_by {
            if self.warned.insert((span, "left_out")) {
                let message = format!("{}: left out, as it is marked with `{mark}`", self.sources.line(span));
                self.tell(Note::change("left_out", 1, message));
            }
            return Ok(None);
        }
        if !statement.is_root || self.has_root {
            return self.act(statement, scope);
        }
        self.has_root = true;
        self.warn("root_only", span, "this alone is the result, as it is marked with `!`");
        let shape = self.act(statement, scope)?;
        self.root = Some(self.shapes.add(Kind::Group(None), shape.into_iter().collect(), span)?);
        Ok(shape)
    }

    fn act(&mut self, statement: &Statement, scope: &Scope) -> Checked<Option<ShapeId>> {
        let Statement { action, children, span, .. } = statement;
        let (kind, shapes) = match action {
            Action::Call(name, arguments) => {
                return self.call_module(Call { name, arguments, scope, span: *span }, children);
            }
            Action::If(condition, otherwise) => {
                let chosen = if self.holds(condition, scope)? { Some(children) } else { otherwise.as_deref() };
                let Some(chosen) = chosen else { return Ok(None) };
                (Kind::Group(None), self.block(chosen, scope)?)
            }
            Action::Let(assignments) => {
                let run = |this: &mut Self, scope: &Scope| this.block(children, scope);
                (Kind::Group(None), self.with_assignments(assignments, Scope::inside(scope), run)?)
            }
            Action::For(variables) | Action::IntersectionFor(variables) => {
                let mut shapes = Vec::new();
                self.repeat(variables, scope, &mut |this, scope| {
                    shapes.extend(this.block(children, scope)?);
                    Ok(())
                })?;
                (if matches!(action, Action::For(_)) { Kind::Group(None) } else { Kind::Intersection }, shapes)
            }
        };
        self.shapes.add(kind, shapes, *span).map(Some)
    }

    fn call_module(&mut self, call: Call, children: &Block) -> Checked<Option<ShapeId>> {
        let (kind, shapes) = if let Some(found) = self.find_definition(call.scope, |block| block.modules.get(call.name))
        {
            let given = self.children_asked_for;
            let shapes = self.call_defined(call, found, |this, body, scope| {
                scope.define("$children".into(), Value::Number(children.children().count() as f64));
                this.block(body, &Scope { children: Some((children, call.scope)), ..scope })
            })?;
            if children.children().next().is_some() && given == self.children_asked_for {
                let message =
                    format!("`{}` does not use its children, so they are left out; is a `;` missing?", call.name);
                self.warn("unused_children", call.span, &message);
            }
            (Kind::Group(Some(call.name.clone())), shapes)
        } else if matches!(&**call.name, "echo" | "assert") {
            self.aside(call.name, call.arguments, call.scope, call.span)?;
            let shapes = self.block(children, call.scope)?;
            if shapes.is_empty() {
                return Ok(None);
            }
            (Kind::Group(None), shapes)
        } else if matches!(&**call.name, "children" | "child") {
            (Kind::Group(None), self.children(call, children)?)
        } else {
            self.enclosed(|this| this.built_in(call, children))?
        };
        self.shapes.add(kind, shapes, call.span).map(Some)
    }

    /// The children of the module around the call: all, or those at some indices.
    fn children(&mut self, call: Call, own_children: &Block) -> Checked<Vec<ShapeId>> {
        super::modules::refuse_children(call, own_children)?;
        let Some((block, home)) = call.scope.outwards().find_map(|scope| scope.children) else {
            return Err(call.span.mistake("`children` stands outside any module", "move it into a module's body"));
        };
        self.children_asked_for += 1;
        let given = self.match_arguments(call, &["index"], 1)?;
        let chosen: Vec<&Statement> = match &given.values[0] {
            // The old spelling takes only the first.
            None if &**call.name == "child" => block.children().take(1).collect(),
            None | Some((Value::Undefined, _)) => block.statements.iter().collect(),
            Some((indices, span)) => {
                let children: Vec<&Statement> = block.children().collect();
                let pick = |index: Value| {
                    let number = index.number().filter(|number| *number >= 0.0);
                    number.and_then(|number| children.get(number as usize).copied()).ok_or_else(|| {
                        let message = format!("there is no child {} among the {} given", index.brief(), children.len());
                        span.mistake(message, "children count from 0 to `$children - 1`")
                    })
                };
                indices.spread(*span)?.into_iter().map(pick).collect::<Checked<_>>()?
            }
        };
        self.enclosed(|this| {
            this.specials.extend(given.specials);
            this.within(block, home, |this, scope| this.statements(chosen, scope))
        })
    }
}
