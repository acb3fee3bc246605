//! What all editors of a model share, and no edit changes.

use super::clearance::Obstacles;
use super::mesh::Face;
use super::period::Period;
use super::reference::Reference;
use crate::curved::{CurvedSurfaces, TrueSurface};
use crate::model::Model;
use crate::scale::{Shells, ZoneId};
use crate::spatial::SegmentTree;

pub struct Setting<'a> {
    /// The model as it was given.
    pub model: &'a Model,
    pub shells: Shells,
    /// Without one, the shifts of the edits are summed against the deviation, and nothing is proved.
    pub reference: Option<&'a Reference<'a>>,
    pub curved: CurvedSurfaces,
    /// Opposite sides of this box are edited alike.
    pub period: Option<Period>,
    /// How many times farther than the volumes could afford everywhere an edit may stray, within its bound.
    pub leeway: f64,
    /// The creases as they were found, for vertices to slide along.
    pub(super) curves: SegmentTree,
    pub(super) obstacles: Option<Obstacles>,
    pub(super) lengths: Vec<ZoneLengths>,
    /// How far a wire that lies on no triangle may stray.
    pub(super) wire_deviation: f64,
}

#[derive(Clone, Copy)]
pub(super) struct ZoneLengths {
    /// No part of the zone may stray farther.
    pub greatest: f64,
    /// The same, or less if its volumes cannot afford that.
    pub deviation: f64,
    /// Whatever the deviation, larger things are not details.
    pub largest_detail: f64,
    /// The same for debris. All of a long wire is thinner than a detail, and none of it is debris.
    pub largest_debris: f64,
    /// How far going onto a true surface may take it from the reference.
    pub slack: f64,
}

impl Setting<'_> {
    /// How far a triangle may stray.
    #[inline]
    pub fn bound(&self, face: &Face) -> f64 {
        let local = self.reference.map_or(f64::INFINITY, |reference| reference.deviation_around(face.source));
        self.lengths[face.zone.index()].greatest.min(local)
    }

    /// The same, or less if the volumes could not afford that everywhere.
    #[inline]
    pub fn deviation(&self, face: &Face) -> f64 {
        self.zone_deviation(face.zone).min(self.bound(face))
    }

    /// How far an ordinary edit may take a triangle.
    #[inline]
    pub(super) fn allowance(&self, face: &Face) -> f64 {
        (self.leeway * self.zone_deviation(face.zone)).min(self.bound(face))
    }

    #[inline]
    pub fn zone_deviation(&self, zone: ZoneId) -> f64 {
        self.lengths[zone.index()].deviation
    }

    /// The size of a detail near a triangle: the deviation, unless that is generous.
    pub fn detail(&self, face: &Face) -> f64 {
        self.deviation(face).min(self.largest_detail(face.zone))
    }

    /// The length against which debris is measured.
    pub fn debris_scale(&self, face: &Face) -> f64 {
        self.bound(face).min(self.largest_debris(face.zone))
    }

    #[inline]
    pub fn largest_debris(&self, zone: ZoneId) -> f64 {
        self.lengths[zone.index()].largest_debris
    }

    #[inline]
    pub fn largest_detail(&self, zone: ZoneId) -> f64 {
        self.lengths.get(zone.index()).map_or(self.wire_deviation, |lengths| lengths.largest_detail)
    }

    /// No triangle of a zone may lie farther than this from the reference.
    #[inline]
    pub(super) fn greatest_deviation(&self, zone: ZoneId) -> f64 {
        self.lengths[zone.index()].greatest + self.lengths[zone.index()].slack
    }

    pub(super) fn greatest_anywhere(&self) -> f64 {
        self.lengths.iter().map(|own| own.greatest + own.slack).fold(0.0, f64::max)
    }

    #[inline]
    pub fn surface(&self, zone: ZoneId) -> Option<&TrueSurface> {
        self.shells.zones.get(zone.index())?.surface.map(|id| &self.curved[id])
    }
}
