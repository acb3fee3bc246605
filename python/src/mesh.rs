//! A result that Python holds: its arrays without a copy, its reports and its files.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use meshwright::{Digest, Model, Note, Options, Outcome, Report, VolumeMesh};
use numpy::ndarray::ArrayView1;
use numpy::{Element, PyArray1, PyArrayMethods};
use pyo3::prelude::*;

use crate::cli::tuning::Tuning;
use crate::errors::raised;
use crate::work::{Supervision, supervised};

#[pyclass(frozen, module = "meshwright._native")]
pub struct Mesh(Arc<Content>);

struct Content {
    outcome: Outcome,
    /// The tetrahedra of an unpickled result, whose outcome is only that of reading its surface.
    restored: Option<VolumeMesh>,
    /// The nodes of each tetrahedron, and the region of each.
    cells: OnceLock<(Vec<u32>, Vec<u32>)>,
}

impl Content {
    fn volume_mesh(&self) -> Option<&VolumeMesh> {
        self.restored.as_ref().or(self.outcome.volume_mesh())
    }
}

impl Mesh {
    pub fn new(outcome: Outcome, restored: Option<VolumeMesh>) -> Self {
        Self(Arc::new(Content { outcome, restored, cells: OnceLock::new() }))
    }

    /// What it is as an operand.
    pub fn surface(&self) -> &Model {
        self.0.outcome.model()
    }

    /// What its arrays show. The faces of a volume mesh are on that one's points.
    fn model(&self) -> &Model {
        self.0.volume_mesh().map_or(self.surface(), VolumeMesh::surface)
    }

    fn cells(&self) -> &(Vec<u32>, Vec<u32>) {
        self.0
            .cells
            .get_or_init(|| self.0.volume_mesh().map(|mesh| (mesh.tetrahedra(), mesh.regions())).unwrap_or_default())
    }

    fn with<T: Send + 'static>(
        &self,
        python: Python<'_>,
        supervision: &Supervision<'_>,
        work: impl FnOnce(&Content) -> meshwright::Result<(T, Vec<Note>)> + Send + 'static,
    ) -> PyResult<T> {
        let content = Arc::clone(&self.0);
        supervised(python, supervision, None, move |messenger| {
            let (value, notes) = work(&content)?;
            notes.iter().filter(|note| note.warning).for_each(|note| messenger.warn(note));
            Ok(value)
        })
    }
}

/// A flat array that cannot be written to, on the memory of a mesh, which it keeps alive.
fn view<'py, T: Element>(mesh: &Bound<'py, Mesh>, part: fn(&Mesh) -> &[T]) -> Bound<'py, PyArray1<T>> {
    // SAFETY: the class is frozen, so the slice neither moves nor changes while `mesh` lives, and NumPy holds `mesh`.
    let array = unsafe { PyArray1::borrow_from_array(&ArrayView1::from(part(mesh.get())), mesh.clone().into_any()) };
    array.readwrite().make_nonwriteable();
    array
}

#[pymethods]
impl Mesh {
    fn points<'py>(this: &Bound<'py, Self>) -> Bound<'py, PyArray1<f64>> {
        view(this, |mesh| mesh.model().points().as_flattened())
    }

    fn triangles<'py>(this: &Bound<'py, Self>) -> Bound<'py, PyArray1<i32>> {
        view(this, |mesh| bytemuck::cast_slice(mesh.model().triangles()))
    }

    fn triangle_patches<'py>(this: &Bound<'py, Self>) -> Bound<'py, PyArray1<i32>> {
        view(this, |mesh| bytemuck::cast_slice(mesh.model().triangle_patches()))
    }

    fn patches(&self) -> Vec<(&str, u32, u32)> {
        self.model().patches().map(|patch| (patch.name, patch.back, patch.front)).collect()
    }

    fn region_names(&self) -> Vec<&str> {
        self.model().region_names().collect()
    }

    fn wire_edges(&self) -> Vec<([u32; 2], u32)> {
        self.model().wire_edges().collect()
    }

    fn loose_points(&self) -> Vec<(u32, u32)> {
        self.model().loose_points().collect()
    }

    fn nodes_per_tetrahedron(&self) -> usize {
        self.0.volume_mesh().map_or(0, VolumeMesh::nodes_per_tetrahedron)
    }

    fn tetrahedra<'py>(this: &Bound<'py, Self>) -> Bound<'py, PyArray1<i32>> {
        view(this, |mesh| bytemuck::cast_slice(&mesh.cells().0))
    }

    fn tetrahedron_regions<'py>(this: &Bound<'py, Self>) -> Bound<'py, PyArray1<i32>> {
        view(this, |mesh| bytemuck::cast_slice(&mesh.cells().1))
    }

    fn periodic(&self) -> [bool; 3] {
        self.0.outcome.options().periodic
    }

    fn volume(&self) -> f64 {
        self.model().volume()
    }

    /// One of the texts that tell of it.
    fn text(&self, python: Python<'_>, form: String, supervision: Supervision<'_>) -> PyResult<String> {
        self.with(python, &supervision, move |Content { outcome, .. }| {
            let report = Report::new([outcome]);
            let text = match form.as_str() {
                "json" => report.json(),
                "quality" => report.quality_json(),
                "html" => report.html(),
                "check" => report.check_text(false),
                "summary" => outcome.summary(false),
                _ => {
                    let (notes, shortfalls) = (Vec::from_iter(outcome.notes()), outcome.shortfalls());
                    serde_json::json!({ "notes": notes, "shortfalls": shortfalls, "deviation": outcome.deviation() })
                        .to_string()
                }
            };
            Ok((text, Vec::new()))
        })
    }

    /// Its row in a table of jobs as JSON, and its thumbnail.
    fn digest(&self, python: Python<'_>, supervision: Supervision<'_>) -> PyResult<(String, Option<Vec<u8>>)> {
        self.with(python, &supervision, |content| {
            let digest = Digest::of(&content.outcome);
            Ok(((serde_json::json!(digest).to_string(), digest.thumbnail), Vec::new()))
        })
    }

    fn write(
        &self,
        python: Python<'_>,
        path: PathBuf,
        words: Vec<OsString>,
        supervision: Supervision<'_>,
    ) -> PyResult<()> {
        let mut options = Tuning::parse(words).map_err(raised)?.options();
        options.periodic = self.periodic();
        self.with(python, &supervision, move |content| match content.volume_mesh() {
            Some(mesh) => Ok(((), mesh.write(path, &options)?)),
            None => Ok(((), content.outcome.model().write(path, &options)?)),
        })
    }

    fn write_report(&self, python: Python<'_>, path: PathBuf, supervision: Supervision<'_>) -> PyResult<()> {
        self.with(python, &supervision, move |content| Ok((Report::new([&content.outcome]).write(path)?, Vec::new())))
    }

    /// Writes the faulty triangles and edges.
    fn write_marks(&self, python: Python<'_>, path: PathBuf, supervision: Supervision<'_>) -> PyResult<()> {
        self.with(python, &supervision, move |content| {
            Ok(((), Report::new([&content.outcome]).marks().write(path, &Options::default())?))
        })
    }
}
