//! Runs a syntax tree, which yields shapes.

mod arguments;
mod calls;
mod closures;
mod expressions;
mod formula;
mod functions;
mod modules;
mod operators;
mod primitives;
mod random;
mod scope;
mod search;
mod statements;
mod transforms;
mod value;

use std::rc::Rc;

use rand_mt::Mt;
use rustc_hash::FxHashSet;

use self::closures::Closure;
use self::scope::Scope;
use self::value::Value;
use super::limits;
use super::shape::{Kind, ShapeId, Shapes};
use super::syntax::tree::{Name, Program};
use super::syntax::{Checked, Sources, Span};
use crate::note::Note;
use crate::watch::Watch;
use crate::words::{counted, grouped};

/// What a scene describes.
pub struct Description {
    pub shapes: Shapes,
    pub root: ShapeId,
    pub notes: Vec<Note>,
    /// Those of the top level, for reports.
    pub variables: Vec<(String, serde_json::Value)>,
}

/// Runs a program. It must be called near the start of a stack of [`limits::STACK_BYTES`].
pub fn run(program: &Program, sources: &Sources, is_lenient: bool, watch: Watch) -> Checked<Description> {
    let mut interpreter = Interpreter {
        program,
        sources,
        is_lenient,
        watch,
        closures: Vec::new(),
        random: Mt::new(0),
        shapes: Shapes::default(),
        root: None,
        has_root: false,
        children_asked_for: 0,
        specials: Vec::new(),
        notes: program.notes.clone(),
        unshown_notes: 0,
        warned: FxHashSet::default(),
        steps: 0,
        open_calls: 0,
        stack_start: stack_position(),
    };
    let (variables, parts) = interpreter.within(&program.main, &Scope::default(), |this, scope| {
        let names = program.main.assignments.iter().map(|assignment| &assignment.name);
        let values = names.filter_map(|name| Some((name.to_string(), this.find_variable(name, scope)?.to_json())));
        Ok((values.collect(), this.statements(&program.main.statements, scope)?))
    })?;
    let Interpreter { mut shapes, root, mut notes, unshown_notes, .. } = interpreter;
    let root = root.map_or_else(|| shapes.add(Kind::Group(None), parts, Span::default()), Ok)?;
    if unshown_notes > 0 {
        let message = format!("{} from the scene are not shown", counted(unshown_notes, "more line"));
        notes.push(Note::warning("too_many_notes", unshown_notes, message));
    }
    Ok(Description { shapes, root, notes, variables })
}

struct Interpreter<'a> {
    program: &'a Program,
    sources: &'a Sources,
    is_lenient: bool,
    watch: Watch<'a>,
    /// The function literals so far. Values hold only their numbers, so that no scope keeps itself alive.
    closures: Vec<Rc<Closure>>,
    random: Mt,
    shapes: Shapes,
    /// The first shape marked with `!`.
    root: Option<ShapeId>,
    /// Whether that shape has been begun.
    has_root: bool,
    /// How often `children` has been called.
    children_asked_for: usize,
    /// The `$` variables, which pass from caller to callee; the innermost last.
    specials: Vec<(Name, Value)>,
    notes: Vec<Note>,
    unshown_notes: usize,
    warned: FxHashSet<(Span, &'static str)>,
    steps: usize,
    open_calls: usize,
    stack_start: usize,
}

#[inline(never)]
fn stack_position() -> usize {
    let marker = 0u8;
    std::hint::black_box(&raw const marker).addr()
}

impl Interpreter<'_> {
    /// Counts work, and stops a scene that runs away with time or with the stack.
    fn spend(&mut self, steps: usize, span: Span) -> Checked<()> {
        /// A few milliseconds' work.
        const STEPS_BETWEEN_CHECKS: usize = 1 << 16;
        let before = self.steps;
        self.steps = before.saturating_add(steps);
        if self.steps / STEPS_BETWEEN_CHECKS != before / STEPS_BETWEEN_CHECKS {
            self.watch.check().map_err(|error| span.blame(error))?;
        }
        if self.steps > limits::STEPS {
            let message = format!("the scene passes the limit of {} steps", grouped(limits::STEPS));
            return Err(span.mistake(message, "shorten the loops or the recursion around this place"));
        }
        // Calls are counted, but each may hold deeply nested expressions.
        if self.open_calls > limits::RECURSION || stack_position().abs_diff(self.stack_start) > limits::STACK_BYTES / 2
        {
            let message = format!("recursion is too deep; the limit is {} calls", grouped(limits::RECURSION));
            return Err(span.mistake(message, "give it a case that ends it, or use `for`"));
        }
        Ok(())
    }

    /// Runs something, and then forgets the `$` variables that it set.
    fn enclosed<T>(&mut self, action: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        let count = self.specials.len();
        let result = action(self);
        self.specials.truncate(count);
        result
    }

    fn tell(&mut self, note: Note) {
        if self.notes.len() < limits::NOTES {
            self.notes.push(note);
        } else {
            self.unshown_notes += 1;
        }
    }

    /// Warns once about a place, however often it runs.
    fn warn(&mut self, kind: &'static str, span: Span, message: &str) {
        if self.warned.insert((span, kind)) {
            self.notes.push(Note::warning(kind, 1, format!("{}: {message}", self.sources.line(span))));
        }
    }
}
