//! The questions that the pipeline asks between its stages.

use crate::boolean;
use crate::error::{Error, Result};
use crate::improve::{self, Deviation, ImproveLimits};
use crate::model::adjacency::Edges;
use crate::model::validity::{self, Fault, FaultKind};
use crate::model::{Model, RegionId};
use crate::note::Note;
use crate::report::region_topologies;
use crate::watch::Watch;
use crate::words::{self, counted};

/// The exact check behind the promise. It returns what the user should know of a valid result.
pub fn verify(model: &Model, watch: Watch) -> Result<Vec<Note>> {
    let edges = Edges::new(model);
    let ((faults, pinches), folds) = rayon::join(
        || validity::faults_and_pinches(model, &edges, watch),
        || validity::sharp_folds_among(model, &edges),
    );
    watch.check()?;
    refuse_faults(&faults)?;
    let cautions = [emptiness(model), boolean::on_folds(&folds), boolean::on_pinches(model, &pinches)];
    Ok(cautions.into_iter().flatten().collect())
}

/// An error that tells of the first fault, if there is any.
pub fn refuse_faults(faults: &[Fault]) -> Result<()> {
    if let Some(first) = faults.first() {
        let what = match first.kind {
            FaultKind::OpenEdge => "an open edge",
            FaultKind::MisorientedEdge => "an edge whose triangles face opposite ways",
            FaultKind::FlatTriangle => "a flat triangle",
            FaultKind::RepeatedTriangle => "a repeated triangle",
            FaultKind::Crossing => "a crossing",
            FaultKind::InsideOut => "a shell that is inside out",
            FaultKind::SharpFold => "a sharp fold",
        };
        let (count, place) = (counted(faults.len(), "fault"), words::place(first.place));
        return Err(Error::no_valid_result(
            format!("the result would have {count}, the first {what} at {place}"),
            "run `meshwright check` on the inputs and leave out --trust-input; or try another --tolerance, \
             --min-quality 0 or --exact",
        ));
    }
    Ok(())
}

pub fn folds(model: &Model) -> Option<Note> {
    boolean::on_folds(&validity::sharp_folds(model))
}

pub fn emptiness(model: &Model) -> Option<Note> {
    model.is_empty().then(|| Note::warning("empty_result", 1, "the result is empty"))
}

/// The joined result and its deviation if it has the shape of the exact one, or else the reason why not.
pub fn accept_joined(
    joined: Result<Model>,
    exact: &Model,
    limits: &ImproveLimits,
) -> std::result::Result<(Model, Deviation), &'static str> {
    let joined = joined.map_err(|_| "the joined operands gave no valid result")?;
    let ((own_topology, topology), deviation) = rayon::join(
        || rayon::join(|| region_topologies(&joined), || region_topologies(exact)),
        || improve::deviation_within(&joined, exact, limits.deviation),
    );
    if joined.region_names != exact.region_names || own_topology != topology {
        return Err("it would have changed the regions, shells or genus");
    }
    if let Some(share) = limits.max_volume_change {
        // Joining may use half of the allowance; improving needs some too.
        let mut volumes = joined.region_volumes().into_iter().zip(exact.region_volumes());
        if volumes.any(|(new, old)| (new - old).abs() > 0.5 * share * old.abs()) {
            return Err("it would have changed a region's volume too much");
        }
    }
    Ok((joined, deviation.ok_or("it would have passed --max-deviation")?))
}

pub fn has_sheets(model: &Model) -> bool {
    model.triangle_ids().any(|id| !model.patch_of(id).bounds_volume())
}

/// Drops the sheets that lie outside every solid, and unless the input labelled them as sheets, those inside too.
///
/// Fins that repair finds are damage as a rule, and in a file without labels they would read as open edges again.
pub fn drop_stray_sheets(model: &mut Model, were_declared: bool) -> Option<Note> {
    let is_stray =
        |id| !model.patch_of(id).bounds_volume() && (!were_declared || model.patch_of(id).back == RegionId::OUTSIDE);
    let first = model.triangle_ids().find(|&id| is_stray(id))?;
    let strays: Vec<bool> = model.triangle_ids().map(is_stray).collect();
    let (place, count) = (model.corners(first)[0], strays.iter().filter(|&&is_stray| is_stray).count());
    model.retain_triangles(|id, _| !strays[id.index()]);
    model.drop_unused_points();
    model.drop_unused_labels();
    let message =
        format!("dropped {} of sheets that bound no volume; --non-regular keeps them", counted(count, "triangle"));
    Some(Note::warning("sheets_dropped", count, message).at(place))
}
