//! The built-in modules: their parameters, and what reads each.

use super::arguments::Arguments;
use super::arguments::Call;
use super::scope::{DEFAULT_FACET_ANGLE, DEFAULT_FACET_SIZE, remedy};
use super::value::Value;
use super::{Interpreter, primitives, transforms};
use crate::scene::shape::{Bits, Kind, ShapeId};
use crate::scene::solids::Facets;
use crate::scene::syntax::tree::Block;
use crate::scene::syntax::{Checked, Mistake, Span};

/// A name, its parameters, and how many of those may be given by position.
type Signature = (&'static str, &'static [&'static str], usize);

const PRIMITIVES: [Signature; 13] = [
    ("cube", &["size", "center"], 2),
    ("sphere", &["r", "d"], 1),
    ("cylinder", &["h", "r1", "r2", "center", "r", "d", "d1", "d2"], 4),
    ("polyhedron", &["points", "faces", "convexity", "triangles"], 3),
    ("import", &["file", "layer", "convexity", "origin", "scale", "center", "timestamp", "dpi"], 5),
    ("square", &["size", "center"], 2),
    ("circle", &["r", "d"], 1),
    ("polygon", &["points", "paths", "convexity"], 3),
    ("torus", &["r1", "r2", "d1", "d2", "R", "r"], 2),
    ("halfspace", &["normal", "offset", "point"], 2),
    ("implicit", &["formula", "bounds", "size"], 3),
    ("wire", &["points", "closed"], 2),
    ("point", &["p"], 1),
];

const OPERATIONS: [Signature; 23] = [
    ("translate", &["v"], 1),
    ("rotate", &["a", "v"], 2),
    ("scale", &["v"], 1),
    ("mirror", &["v"], 1),
    ("multmatrix", &["m"], 1),
    ("union", &[], 0),
    ("intersection", &[], 0),
    ("difference", &[], 0),
    ("group", &[], 0),
    ("color", &["c", "alpha"], 2),
    ("render", &["convexity"], 1),
    ("linear_extrude", &["height", "center", "convexity", "twist", "slices", "scale"], 1),
    ("rotate_extrude", &["angle", "convexity"], 1),
    ("hull", &[], 0),
    ("minkowski", &["convexity"], 1),
    ("offset", &["r", "delta", "chamfer"], 1),
    ("resize", &["newsize", "auto", "convexity"], 3),
    ("projection", &["cut", "convexity"], 1),
    ("assembly", &[], 0),
    ("region", &["name"], 1),
    ("patch", &["name"], 1),
    ("sheet", &[], 0),
    ("enclose", &["regions", "voids"], 2),
];

/// The parameters that OpenSCAD takes for `false` unless they are `true`, even if they are 1.
const FLAGS: [&str; 3] = ["center", "cut", "chamfer"];

impl Interpreter<'_> {
    /// What a built-in module makes, and of which children. The caller forgets the `$` arguments afterwards.
    pub(super) fn built_in(&mut self, call: Call, children: &Block) -> Checked<(Kind, Vec<ShapeId>)> {
        let find = |table: &'static [Signature]| table.iter().find(|(name, ..)| *name == &**call.name);
        let &(module, parameters, positional) =
            find(&PRIMITIVES).or(find(&OPERATIONS)).ok_or_else(|| unknown_module(call))?;
        let mut matched = self.match_arguments(call, parameters, positional)?;
        let flags = matched.values.iter_mut().zip(parameters).filter(|(_, name)| FLAGS.contains(name));
        for (slot, name) in flags {
            if let Some((value, span)) = slot.take_if(|(value, _)| !matches!(value, Value::Truth(_) | Value::Undefined))
            {
                self.tolerate(
                    span,
                    &format!("`{name}` of `{module}` cannot be {}", value.brief()),
                    "give `true` or `false`",
                )?;
            }
        }
        self.spend(matched.values.iter().flatten().map(|(value, _)| value.size()).sum(), call.span)?;
        self.specials.extend(matched.specials);
        let arguments = Arguments { module, parameters, values: matched.values, span: call.span };
        let kind = if find(&PRIMITIVES).is_some() {
            refuse_children(call, children)?;
            self.primitive(&arguments, call)?
        } else {
            self.operation(&arguments)?
        };
        let shapes = self.block(children, call.scope)?;
        Ok(kind.map(|kind| (kind, shapes)).unwrap_or_else(|| {
            self.warn("empty_shape", call.span, &format!("this `{module}` has no extent, so it is empty"));
            (Kind::Group(None), Vec::new())
        }))
    }

    /// `None` when it has no extent.
    fn primitive(&mut self, arguments: &Arguments, call: Call) -> Checked<Option<Kind>> {
        match arguments.module {
            "cube" => primitives::cube(arguments),
            "square" => primitives::square(arguments),
            "sphere" | "circle" => primitives::round(arguments, self.facets(call.span)?),
            "cylinder" => primitives::cylinder(arguments, self.facets(call.span)?),
            "torus" => primitives::torus(arguments, self.facets(call.span)?),
            "polyhedron" => primitives::polyhedron(arguments),
            "polygon" => primitives::polygon(arguments),
            "halfspace" => primitives::half_space(arguments).map(Some),
            "wire" => primitives::wire(arguments),
            "point" => primitives::loose_point(arguments).map(Some),
            "import" => primitives::import(arguments, self.sources).map(Some),
            _ => self.implicit(arguments, call.scope).map(Some),
        }
    }

    /// `None` when it has no extent.
    fn operation(&mut self, arguments: &Arguments) -> Checked<Option<Kind>> {
        Ok(Some(match arguments.module {
            "union" => Kind::Union,
            "intersection" => Kind::Intersection,
            "difference" => Kind::Difference,
            "group" | "color" | "render" => Kind::Group(None),
            "hull" => Kind::Hull,
            "minkowski" => Kind::Minkowski,
            "offset" => transforms::offset(arguments, self.facets(arguments.span)?)?,
            "resize" => transforms::resize(arguments)?,
            "projection" => Kind::Projection { is_cut: arguments.flag("cut")? },
            "rotate" if transforms::is_no_rotation(arguments) => {
                if arguments.value("a").is_none_or(|angle| angle.is_true()) {
                    self.warn(
                        "no_rotation",
                        arguments.span,
                        "this `rotate` has no angle or no axis, so it turns nothing",
                    );
                }
                Kind::Group(None)
            }
            "assembly" => Kind::Assembly,
            "region" => Kind::Region(arguments.text("name")?),
            "patch" => Kind::Patch(arguments.text("name")?),
            "enclose" => primitives::enclose(arguments)?,
            "sheet" => Kind::Sheet,
            "linear_extrude" => return transforms::linear_extrude(arguments, self.facets(arguments.span)?),
            "rotate_extrude" => return transforms::rotate_extrude(arguments, self.facets(arguments.span)?),
            _ => Kind::Transform(Bits(transforms::matrix(arguments)?)),
        }))
    }

    /// How `$fn`, `$fa` and `$fs` divide circles here.
    fn facets(&self, span: Span) -> Checked<Facets> {
        let read = |name: &str| match self.special(name) {
            None | Some(Value::Undefined) => Ok(None),
            Some(&Value::Number(number)) if number >= 0.0 => Ok(Some(number)),
            Some(other) => Err(span.mistake(format!("`{name}` cannot be {}", other.brief()), "give a positive number")),
        };
        /// OpenSCAD raises `$fa` and `$fs` to this.
        const LEAST: f64 = 0.01;
        Ok(match (read("$fn")?, read("$fa")?, read("$fs")?) {
            (Some(count), ..) if count > 0.0 => Facets::Count(Bits(count)),
            (_, None, None) => Facets::Smooth,
            (_, angle, size) => Facets::Spacing {
                angle: Bits(angle.unwrap_or(DEFAULT_FACET_ANGLE).max(LEAST)),
                size: Bits(size.unwrap_or(DEFAULT_FACET_SIZE).max(LEAST)),
            },
        })
    }
}

/// A statement after a primitive with no `;` between them would be its child, and be lost.
pub fn refuse_children(call: Call, children: &Block) -> Checked<()> {
    match children.children().next() {
        Some(_) => Err(call.span.mistake(format!("`{}` takes no children", call.name), "end it with `;`")),
        None => Ok(()),
    }
}

fn unknown_module(call: Call) -> Mistake {
    let name = &**call.name;
    let help = match name {
        "text" | "surface" | "roof" | "fill" => "export the solid from OpenSCAD, and `import` it",
        "import_stl" | "import_off" => "use `import`",
        _ => {
            let defined = call.scope.outwards().filter_map(|scope| scope.block).flat_map(|block| block.modules.keys());
            let known = defined.map(|name| &**name).chain(PRIMITIVES.iter().chain(&OPERATIONS).map(|(name, ..)| *name));
            let help = remedy(name, known, "define it with `module`, or `use` the file that does");
            return call.span.mistake(format!("there is no module `{name}`"), help);
        }
    };
    call.span.mistake(format!("`{name}` is not supported"), help)
}
