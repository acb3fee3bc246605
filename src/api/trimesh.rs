//! Conversions to and from the triangle mesh of the `meshx` crate, which has no labels.

use meshx::mesh::TriMesh;

use crate::error::{Error, Result};
use crate::model::Model;

/// All triangles, without their regions and patches, and without wires and loose points.
impl From<&Model> for TriMesh<f64> {
    fn from(model: &Model) -> Self {
        let triangles = model.triangles().iter().map(|corners| corners.map(|corner| corner as usize));
        Self::new(model.points().to_vec(), triangles.collect())
    }
}

/// As from a reference.
impl From<Model> for TriMesh<f64> {
    fn from(model: Model) -> Self {
        Self::from(&model)
    }
}

/// One solid, with the checks of [`Model::from_triangles`].
///
/// ```
/// use meshwright::Model;
/// use meshx::mesh::TriMesh;
///
/// let corners = vec![[0.0, 0.0, 0.0], [6.0, 0.0, 0.0], [0.0, 6.0, 0.0], [0.0, 0.0, 6.0]];
/// let mesh = TriMesh::new(corners, vec![[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]]);
/// let model = Model::try_from(&mesh)?;
/// assert_eq!(model.volume(), 36.0);
/// assert_eq!(TriMesh::from(&model), mesh);
/// # Ok::<(), meshwright::Error>(())
/// ```
impl TryFrom<&TriMesh<f64>> for Model {
    type Error = Error;

    fn try_from(mesh: &TriMesh<f64>) -> Result<Self> {
        // An index that does not fit is out of range, and is refused as such.
        let narrow = |corners: &[usize; 3]| corners.map(|corner| u32::try_from(corner).unwrap_or(u32::MAX));
        Self::from_triangles(mesh.vertex_positions.as_slice(), &mesh.face_iter().map(narrow).collect::<Vec<_>>())
    }
}

/// As from a reference.
impl TryFrom<TriMesh<f64>> for Model {
    type Error = Error;

    fn try_from(mesh: TriMesh<f64>) -> Result<Self> {
        Self::try_from(&mesh)
    }
}
