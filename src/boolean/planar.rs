//! The connectivity of a triangulated triangle. It knows no coordinates.

use super::sites::{SegmentId, SiteId};

/// Three to a face, each leaving one corner for the next.
pub type HalfEdge = u32;

/// What lies across a half-edge.
#[derive(Clone, Copy, Default)]
struct Link {
    twin: Option<HalfEdge>,
    /// The segment that runs along the edge, which may then not be flipped.
    segment: Option<SegmentId>,
}

#[derive(Default)]
pub struct Planar {
    tails: Vec<SiteId>,
    links: Vec<Link>,
    /// Some half-edge that leaves each site.
    leaving: Vec<HalfEdge>,
}

#[inline]
pub fn next(edge: HalfEdge) -> HalfEdge {
    if edge % 3 == 2 { edge - 2 } else { edge + 1 }
}

#[inline]
pub fn previous(edge: HalfEdge) -> HalfEdge {
    if edge.is_multiple_of(3) { edge + 2 } else { edge - 1 }
}

impl Planar {
    /// Starts over with the one face 0, 1, 2.
    pub fn reset(&mut self) {
        self.tails.clear();
        self.links.clear();
        self.leaving.clear();
        let face = self.add_face();
        self.set_face(face, [0, 1, 2]);
    }

    pub fn faces(&self) -> &[[SiteId; 3]] {
        self.tails.as_chunks().0
    }

    #[inline]
    pub fn tail(&self, edge: HalfEdge) -> SiteId {
        self.tails[edge as usize]
    }

    #[inline]
    pub fn head(&self, edge: HalfEdge) -> SiteId {
        self.tail(next(edge))
    }

    #[inline]
    pub fn apex(&self, edge: HalfEdge) -> SiteId {
        self.tail(previous(edge))
    }

    #[inline]
    pub fn twin(&self, edge: HalfEdge) -> Option<HalfEdge> {
        self.links[edge as usize].twin
    }

    #[inline]
    pub fn segment(&self, edge: HalfEdge) -> Option<SegmentId> {
        self.links[edge as usize].segment
    }

    pub fn constrain(&mut self, edge: HalfEdge, segment: SegmentId) {
        for side in std::iter::once(edge).chain(self.twin(edge)) {
            self.links[side as usize].segment = Some(segment);
        }
    }

    /// The half-edges that leave a site, one for each face around it.
    pub fn fan(&self, site: SiteId) -> impl Iterator<Item = HalfEdge> {
        let start = self.leaving[site as usize];
        let mut is_returning = false;
        std::iter::successors(Some(start), move |&edge| match (is_returning, self.twin(previous(edge))) {
            (false, Some(onward)) => (onward != start).then_some(onward),
            (false, None) => {
                is_returning = true;
                self.twin(start).map(next)
            }
            (true, _) => self.twin(edge).map(next),
        })
    }

    /// A half-edge between two sites, in either direction.
    pub fn find(&self, from: SiteId, to: SiteId) -> Option<HalfEdge> {
        self.fan(from).find_map(|edge| match (self.head(edge) == to, self.apex(edge) == to) {
            (true, _) => Some(edge),
            (_, found) => found.then(|| previous(edge)),
        })
    }

    fn add_face(&mut self) -> HalfEdge {
        self.tails.extend([0; 3]);
        self.links.extend([Link::default(); 3]);
        self.tails.len() as HalfEdge - 3
    }

    /// Rewrites the face of `edge`, which then runs from the first corner to the second.
    #[inline]
    fn set_face(&mut self, edge: HalfEdge, corners: [SiteId; 3]) {
        for (edge, site) in [edge, next(edge), previous(edge)].into_iter().zip(corners) {
            self.tails[edge as usize] = site;
            if self.leaving.len() <= site as usize {
                self.leaving.resize(site as usize + 1, 0);
            }
            self.leaving[site as usize] = edge;
        }
    }

    #[inline]
    fn attach(&mut self, edge: HalfEdge, link: Link) {
        self.links[edge as usize] = link;
        if let Some(twin) = link.twin {
            self.links[twin as usize] = Link { twin: Some(edge), ..link };
        }
    }

    fn pair(&mut self, first: HalfEdge, second: HalfEdge) {
        self.attach(first, Link { twin: Some(second), segment: None });
    }

    /// Puts a site inside the face of `edge`, and returns the face's old edges.
    pub fn split_face(&mut self, edge: HalfEdge, site: SiteId) -> [HalfEdge; 3] {
        let old = [edge, next(edge), previous(edge)]
            .map(|edge| (self.tail(edge), self.head(edge), self.links[edge as usize]));
        let rims = [edge, self.add_face(), self.add_face()];
        for (rim, (tail, head, link)) in rims.into_iter().zip(old) {
            self.set_face(rim, [tail, head, site]);
            self.attach(rim, link);
        }
        for (rim, following) in [(0, 1), (1, 2), (2, 0)] {
            self.pair(next(rims[rim]), previous(rims[following]));
        }
        rims
    }

    //        apex                  apex
    //       /    \                /  |  \
    //   tail ---- head   =>   tail--site--head
    /// Puts a site on an edge, and pushes the edges around it onto `rims`.
    pub fn split_edge(&mut self, edge: HalfEdge, site: SiteId, rims: &mut Vec<HalfEdge>) {
        let Link { twin, segment } = self.links[edge as usize];
        let mut halve = |edge: HalfEdge| {
            let (tail, head, apex, outer) =
                (self.tail(edge), self.head(edge), self.apex(edge), self.links[next(edge) as usize]);
            let added = self.add_face();
            self.set_face(edge, [tail, site, apex]);
            self.set_face(added, [site, head, apex]);
            self.attach(next(added), outer);
            self.pair(next(edge), previous(added));
            rims.extend([previous(edge), next(added)]);
            added
        };
        let (added, twin_added) = (halve(edge), twin.map(halve));
        self.attach(edge, Link { twin: twin_added, segment });
        self.attach(added, Link { twin, segment });
    }

    //      left                left
    //     /    \              /  |  \
    //  tail -- head   =>   tail  |  head
    //     \    /              \  |  /
    //      right               right
    /// Flips an inner edge, and returns the four edges around it.
    pub fn flip(&mut self, edge: HalfEdge, twin: HalfEdge) -> [HalfEdge; 4] {
        let (tail, head, left, right) = (self.tail(edge), self.head(edge), self.apex(edge), self.apex(twin));
        let rims = [next(edge), previous(edge), next(twin), previous(twin)];
        let links = [previous(edge), next(twin), previous(twin), next(edge)].map(|rim| self.links[rim as usize]);
        self.set_face(edge, [right, left, tail]);
        self.set_face(twin, [left, right, head]);
        rims.into_iter().zip(links).for_each(|(rim, link)| self.attach(rim, link));
        rims
    }
}
