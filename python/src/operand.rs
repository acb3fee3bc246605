//! Operands as Python hands them over. Arrays are already in order, and of the right type and shape.

use std::path::PathBuf;

use meshwright::{Input, Model, ModelBuilder};
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::errors::{Parts, raised};
use crate::mesh::Mesh;

/// `meshwright._operands.Operand`.
#[derive(FromPyObject)]
pub struct Operand<'py> {
    source: Bound<'py, PyAny>,
    /// What the user has called it.
    name: Option<String>,
    /// What messages call it.
    label: String,
    is_sheet: bool,
}

/// `meshwright._arrays.Arrays`.
#[derive(FromPyObject)]
pub struct Arrays<'py> {
    points: PyReadonlyArray2<'py, f64>,
    triangles: PyReadonlyArray2<'py, u32>,
    /// Without them, every triangle is in the first patch.
    triangle_patches: Option<PyReadonlyArray1<'py, u32>>,
    patches: Vec<(String, u32, u32)>,
    region_names: Vec<String>,
    wire_edges: Vec<([u32; 2], u32)>,
    loose_points: Vec<(u32, u32)>,
    is_single: bool,
}

impl Operand<'_> {
    pub fn into_input(self) -> PyResult<Input> {
        let input = if let Ok(mesh) = self.source.cast::<Mesh>() {
            Input::rounded_model(mesh.get().surface().clone(), false)
        } else if let Ok(path) = self.source.extract::<PathBuf>() {
            Input::file(path)
        } else {
            let arrays: Arrays = self.source.extract()?;
            let model = arrays.model()?.map_err(|error| raised(Parts::from(error).within(&self.label)))?;
            Input::rounded_model(model, arrays.is_single)
        };
        let input = self.name.into_iter().fold(input, Input::named);
        Ok(if self.is_sheet { input.sheet() } else { input })
    }
}

impl Arrays<'_> {
    pub fn model(&self) -> PyResult<meshwright::Result<Model>> {
        let mut builder = ModelBuilder::new(self.points.as_slice()?.as_chunks().0);
        builder = self.region_names.iter().fold(builder, |builder, name| builder.region(name));
        builder = self.patches.iter().fold(builder, |builder, (name, back, front)| builder.patch(name, *back, *front));
        let triangles = self.triangles.as_slice()?.as_chunks().0;
        builder = match &self.triangle_patches {
            Some(patches) => {
                builder.labelled_triangles(triangles.iter().copied().zip(patches.as_slice()?.iter().copied()))
            }
            None => builder.labelled_triangles(triangles.iter().map(|&corners| (corners, 0))),
        };
        builder = builder.labelled_wire_edges(self.wire_edges.iter().copied());
        Ok(builder.labelled_loose_points(self.loose_points.iter().copied()).build())
    }
}
