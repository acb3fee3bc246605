//! What a scene describes once it has run: a graph of primitives and operations, in which equal subtrees are one.

use std::hash::{Hash, Hasher};
use std::path::PathBuf;
use std::rc::Rc;

use glam::{DAffine3, DVec2};
use rustc_hash::FxHashMap;

use super::limits;
use super::solids::{Extrusion, Facets, Implicit, Offset};
use super::syntax::{Checked, Span};
use crate::geometry::Point;
use crate::words::grouped;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ShapeId(u32);

/// A value that is the same as another when their bits are, so that it can be a key.
#[derive(Clone, Debug)]
pub struct Bits<T>(pub T);

/// What is made of floating-point numbers alone.
pub trait Numbers {
    fn bytes(&self) -> &[u8];
}

macro_rules! numbers {
    ($($single:ty),*; $($list:ty),*) => {
        $(impl Numbers for $single {
            fn bytes(&self) -> &[u8] {
                bytemuck::bytes_of(self)
            }
        })*
        $(impl Numbers for Vec<$list> {
            fn bytes(&self) -> &[u8] {
                bytemuck::cast_slice(self)
            }
        })*
    };
}
numbers!(f64, [f64; 2], DVec2, [DVec2; 2], Point, [Point; 2], DAffine3; DVec2, Point);

impl<T: Numbers> PartialEq for Bits<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0.bytes() == other.0.bytes()
    }
}

impl<T: Numbers> Eq for Bits<T> {}

impl<T: Numbers> Hash for Bits<T> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.bytes().hash(hasher);
    }
}

/// A primitive, or what is done to the union of some children.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// The lowest and the highest corner.
    Cube(Bits<[Point; 2]>),
    Sphere {
        radius: Bits<f64>,
        facets: Facets,
    },
    /// The radius and height of the bottom, then of the top.
    Cylinder {
        ends: Bits<[DVec2; 2]>,
        facets: Facets,
    },
    /// The radius of the ring, then of the tube.
    Torus {
        radii: Bits<[f64; 2]>,
        facets: Facets,
    },
    Polyhedron {
        points: Bits<Vec<Point>>,
        faces: Vec<Vec<u32>>,
    },
    HalfSpace {
        point: Bits<Point>,
        normal: Bits<Point>,
    },
    Implicit(Implicit),
    Import {
        path: PathBuf,
        is_centred: bool,
    },
    Wire(Bits<Vec<Point>>),
    Point(Bits<Point>),
    Circle {
        radius: Bits<f64>,
        facets: Facets,
    },
    Polygon {
        points: Bits<Vec<DVec2>>,
        paths: Vec<Vec<u32>>,
    },
    LinearExtrude(Extrusion),
    RotateExtrude {
        angle: Bits<f64>,
        facets: Facets,
    },
    Transform(Bits<DAffine3>),
    /// A side of 0 stays as it is, or if it `follows`, is scaled as the longest given side is.
    Resize {
        size: Bits<Point>,
        follows: [bool; 3],
    },
    Hull,
    Minkowski,
    Offset(Offset),
    /// The shadow on the plane z = 0, or the section there.
    Projection {
        is_cut: bool,
    },
    /// Children side by side; with the name of the module that made them, if one did.
    Group(Option<Rc<str>>),
    Union,
    Intersection,
    Difference,
    Assembly,
    Region(Rc<str>),
    Patch(Rc<str>),
    Sheet,
    Enclose(Vec<NamedPoint>),
}

/// A point that names the volume around it, or without a name leaves it empty.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct NamedPoint {
    pub name: Option<Rc<str>>,
    pub point: Bits<Point>,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    pub kind: Kind,
    pub children: Vec<ShapeId>,
}

/// Whether a shape lies in the plane or in space.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension {
    Two,
    Three,
}

#[derive(Debug)]
pub struct Node {
    pub shape: Rc<Shape>,
    /// Where it first appears.
    pub span: Span,
    /// `None` when there is no primitive in it.
    pub dimension: Option<Dimension>,
    /// How often it is a child.
    pub uses: usize,
    /// Whether nothing in it names a patch or moves out of the plane, so that a 2D shape is just an outline.
    pub is_plain: bool,
    depth: usize,
}

#[derive(Debug, Default)]
pub struct Shapes {
    nodes: Vec<Node>,
    known: FxHashMap<Rc<Shape>, ShapeId>,
}

impl std::ops::Index<ShapeId> for Shapes {
    type Output = Node;

    fn index(&self, id: ShapeId) -> &Node {
        &self.nodes[id.0 as usize]
    }
}

impl Shapes {
    /// The shape that equals this one, which is added if there is none.
    pub fn add(&mut self, kind: Kind, children: Vec<ShapeId>, span: Span) -> Checked<ShapeId> {
        if let (Kind::Group(None), &[only]) = (&kind, &children[..]) {
            return Ok(only);
        }
        let shape = Shape { kind, children };
        if let Some(&known) = self.known.get(&shape) {
            return Ok(known);
        }
        let depth = 1 + shape.children.iter().map(|&child| self[child].depth).max().unwrap_or(0);
        if depth > limits::SHAPE_DEPTH {
            let message = format!("shapes pass the limit of {} levels here", grouped(limits::SHAPE_DEPTH));
            return Err(span.mistake(message, "place the copies with `for`, not by recursion"));
        }
        if self.nodes.len() >= limits::SHAPES {
            let message = format!("the scene passes the limit of {} shapes", grouped(limits::SHAPES));
            return Err(span.mistake(message, "shorten the loops around this place"));
        }
        let dimension = self.dimension(&shape, span)?;
        let is_plain = match &shape.kind {
            Kind::Patch(_) => false,
            Kind::Projection { .. } => true,
            Kind::Transform(map) if leaves_plane(&map.0) => false,
            _ => shape.children.iter().all(|&child| self[child].is_plain),
        };
        shape.children.iter().for_each(|child| self.nodes[child.0 as usize].uses += 1);
        let (id, shape) = (ShapeId(self.nodes.len() as u32), Rc::new(shape));
        self.known.insert(shape.clone(), id);
        self.nodes.push(Node { shape, span, dimension, uses: 0, is_plain, depth });
        Ok(id)
    }

    fn dimension(&self, shape: &Shape, span: Span) -> Checked<Option<Dimension>> {
        let has = |dimension| shape.children.iter().find(|&&child| self[child].dimension == Some(dimension));
        match (&shape.kind, has(Dimension::Two), has(Dimension::Three)) {
            (Kind::Circle { .. } | Kind::Polygon { .. }, ..) => Ok(Some(Dimension::Two)),
            (Kind::LinearExtrude(_) | Kind::RotateExtrude { .. }, _, Some(_)) => {
                Err(span
                    .mistake("only 2D shapes can be extruded", "make the children of `square`, `circle` or `polygon`"))
            }
            (Kind::LinearExtrude(_) | Kind::RotateExtrude { .. } | Kind::Sheet, Some(_), _) => {
                Ok(Some(Dimension::Three))
            }
            (Kind::Enclose(_), flat, solid) => Ok(flat.or(solid).map(|_| Dimension::Three)),
            (Kind::Offset(_), _, Some(_)) => {
                Err(span.mistake("only 2D shapes can be offset", "grow a solid with `minkowski` and a `sphere`"))
            }
            (Kind::Projection { .. }, None, solid) => Ok(solid.map(|_| Dimension::Two)),
            (Kind::Assembly | Kind::Region(_) | Kind::Projection { .. }, Some(&flat), _)
            | (_, Some(&flat), Some(_)) => Err(self.too_flat(flat)),
            (_, Some(_), None) => Ok(Some(Dimension::Two)),
            (kind, None, solid) => Ok((solid.is_some() || kind.noun().is_some()).then_some(Dimension::Three)),
        }
    }

    /// The mistake of using a 2D shape where a solid is needed.
    pub fn too_flat(&self, id: ShapeId) -> super::syntax::Mistake {
        let help = "give it a volume with `linear_extrude` or `rotate_extrude`, or make it a surface with `sheet()`";
        self[id].span.mistake("this is a 2D shape, where a solid is needed", help)
    }

    /// A name for a part that has none: that of the outermost module, or else of the first primitive.
    pub fn title(&self, mut id: ShapeId) -> String {
        loop {
            let Shape { kind, children } = &*self[id].shape;
            let first = children.iter().find(|&&child| self[child].dimension == Some(Dimension::Three));
            match (kind, first) {
                (Kind::Group(Some(name)), _) => return name.to_string(),
                (Kind::Import { path, .. }, _) => return crate::formats::stem(path).unwrap_or_default(),
                (_, Some(&first)) => id = first,
                (_, None) => return kind.noun().unwrap_or("part").to_owned(),
            }
        }
    }

    /// The files that `import` names.
    pub fn imports(&self) -> impl Iterator<Item = &PathBuf> {
        self.nodes.iter().filter_map(|node| match &node.shape.kind {
            Kind::Import { path, .. } => Some(path),
            _ => None,
        })
    }
}

/// Whether a map takes the plane z = 0 anywhere else.
pub fn leaves_plane(map: &DAffine3) -> bool {
    [map.x_axis.z, map.y_axis.z, map.translation.z] != [0.0; 3]
}

impl Kind {
    /// What to call it, if it is something in space that becomes an operand.
    pub fn noun(&self) -> Option<&'static str> {
        Some(match self {
            Self::Cube(_) => "cube",
            Self::Sphere { .. } => "sphere",
            Self::Cylinder { .. } => "cylinder",
            Self::Torus { .. } => "torus",
            Self::Polyhedron { .. } => "polyhedron",
            Self::HalfSpace { .. } => "halfspace",
            Self::Implicit(_) => "implicit",
            Self::Import { .. } => "import",
            Self::Wire(_) => "wire",
            Self::Point(_) => "point",
            Self::LinearExtrude(_) | Self::RotateExtrude { .. } => "extrusion",
            _ => return None,
        })
    }
}
