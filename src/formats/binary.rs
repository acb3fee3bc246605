//! The number types of binary files.

/// How one number is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ByteOrder {
    Little,
    Big,
}

impl Scalar {
    /// The type that PLY or VTK calls so, in any letter case.
    pub fn named(name: &[u8]) -> Option<Self> {
        let name = name.to_ascii_lowercase();
        Some(match name.strip_prefix(b"vtktype").unwrap_or(&name) {
            b"char" | b"int8" | b"signed_char" => Self::I8,
            b"uchar" | b"uint8" | b"unsigned_char" => Self::U8,
            b"short" | b"int16" => Self::I16,
            b"ushort" | b"uint16" | b"unsigned_short" => Self::U16,
            b"int" | b"int32" | b"vtkidtype" => Self::I32,
            b"uint" | b"uint32" | b"unsigned_int" => Self::U32,
            b"long" | b"int64" => Self::I64,
            b"ulong" | b"uint64" | b"unsigned_long" => Self::U64,
            b"float" | b"float32" => Self::F32,
            b"double" | b"float64" => Self::F64,
            _ => return None,
        })
    }

    #[inline]
    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }

    /// The number that `bytes` start with, which must be long enough. A double holds every usable index exactly.
    #[inline]
    pub fn decode(self, bytes: &[u8], order: ByteOrder) -> f64 {
        macro_rules! decode {
            ($type:ty) => {{
                let bytes = *bytes.first_chunk().expect("the caller checked the length");
                (if order == ByteOrder::Little { <$type>::from_le_bytes(bytes) } else { <$type>::from_be_bytes(bytes) })
            }};
        }
        match self {
            Self::I8 => decode!(i8).into(),
            Self::U8 => decode!(u8).into(),
            Self::I16 => decode!(i16).into(),
            Self::U16 => decode!(u16).into(),
            Self::I32 => decode!(i32).into(),
            Self::U32 => decode!(u32).into(),
            Self::I64 => decode!(i64) as f64,
            Self::U64 => decode!(u64) as f64,
            Self::F32 => decode!(f32).into(),
            Self::F64 => decode!(f64),
        }
    }

    pub fn decode_all(self, bytes: &[u8], order: ByteOrder) -> Vec<f64> {
        #[inline(always)]
        fn all(scalar: Scalar, bytes: &[u8], order: ByteOrder) -> Vec<f64> {
            bytes.chunks_exact(scalar.size()).map(|value| scalar.decode(value, order)).collect()
        }
        // Each common type gets a loop of its own, with no choice left inside it.
        match self {
            Self::I32 => all(Self::I32, bytes, order),
            Self::I64 => all(Self::I64, bytes, order),
            Self::F64 => all(Self::F64, bytes, order),
            _ => all(self, bytes, order),
        }
    }
}

/// The index that a stored number is, if it is whole and below `count`.
#[inline]
pub fn as_index(value: f64, count: usize) -> Option<usize> {
    let index = value as u32;
    (f64::from(index) == value && (index as usize) < count).then_some(index as usize)
}
