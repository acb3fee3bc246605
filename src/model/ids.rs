//! Typed 32-bit indices into the model's arrays.

macro_rules! id {
    ($(#[$about:meta])* $name:ident) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, bytemuck::Pod, bytemuck::Zeroable)]
        #[repr(transparent)]
        pub struct $name(pub u32);

        impl $name {
            #[inline]
            pub fn new(index: usize) -> Self {
                debug_assert!(u32::try_from(index).is_ok());
                Self(index as u32)
            }

            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl From<$name> for usize {
            #[inline]
            fn from(id: $name) -> Self {
                id.index()
            }
        }
    };
}

id!(
    /// A point of the model.
    VertexId
);
id!(
    /// A triangle of the model.
    TriangleId
);
id!(
    /// A named set of triangles, wire edges or loose points with the same regions on their sides.
    PatchId
);
id!(
    /// A material. Regions count from 1; 0 is the outside.
    RegionId
);
id!(
    /// One input of an operation, in the order given.
    OperandId
);

impl RegionId {
    pub const OUTSIDE: Self = Self(0);
    pub const FIRST: Self = Self(1);
}
