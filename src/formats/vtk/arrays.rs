//! Decodes the binary arrays of VTK's XML formats: base64, and blocks packed with zlib, LZ4 or LZMA.

use std::borrow::Cow;
use std::io::Read;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;

use crate::error::{Error, Result};
use crate::formats::allowance::Allowance;
use crate::formats::binary::{ByteOrder, Scalar};
use crate::formats::text::{CUT_SHORT, DAMAGED};

#[derive(Clone, Copy)]
pub enum Compressor {
    Zlib,
    Lz4,
    Lzma,
}

/// How a file stores its binary arrays.
pub struct Packing {
    pub order: ByteOrder,
    /// The type of the sizes that come before each array.
    pub header: Scalar,
    pub compressor: Option<Compressor>,
    pub allowance: Allowance,
}

/// Decodes base64 that may hold blanks, and padding in the middle: VTK encodes a header and its data apart.
pub fn decode_base64(text: &[u8]) -> Result<Vec<u8>> {
    let mut text = Cow::Borrowed(text.trim_ascii());
    if memchr::memchr3(b' ', b'\n', b'\r', &text).or(memchr::memchr(b'\t', &text)).is_some() {
        text.to_mut().retain(|byte| !byte.is_ascii_whitespace());
    }
    let (mut bytes, mut start) = (Vec::new(), 0);
    for end in memchr::memchr_iter(b'=', &text).chain([text.len()]) {
        let decoded = STANDARD_NO_PAD.decode_vec(&text[start..end], &mut bytes);
        decoded.map_err(|_| Error::input("its base64 is malformed", DAMAGED))?;
        start = end + 1;
    }
    Ok(bytes)
}

impl Packing {
    /// The values of the array that `bytes` start with.
    pub fn values(&mut self, mut bytes: &[u8], scalar: Scalar) -> Result<Vec<f64>> {
        let first = self.size(&mut bytes)?;
        // Charging for the decoded values also bounds a file whose arrays all point at the same data.
        let cost = |length: usize| (length / scalar.size()).saturating_mul(size_of::<f64>()) as u64;
        let Some(compressor) = self.compressor else {
            let data = take(&mut bytes, first)?;
            self.allowance.spend(cost(first))?;
            return Ok(scalar.decode_all(data, self.order));
        };
        let (blocks, full, last) = (first, self.size(&mut bytes)?, self.size(&mut bytes)?);
        let mut sizes = take(&mut bytes, blocks.saturating_mul(self.header.size()))?;
        let last = if last == 0 { full } else { last };
        let length = blocks.checked_sub(1).map_or(0, |others| others.saturating_mul(full).saturating_add(last));
        self.allowance.spend(cost(length))?;
        let mut data = Vec::new();
        for block in 1..=blocks {
            let packed = take(&mut bytes, self.size(&mut sizes)?)?;
            let (before, length) = (data.len(), if block == blocks { last } else { full });
            if compressor.unpack(packed, length, &mut data).is_none() || data.len() != before + length {
                return Err(Error::input(format!("its compressed block {block} is corrupt"), DAMAGED));
            }
        }
        Ok(scalar.decode_all(&data, self.order))
    }

    fn size(&self, bytes: &mut &[u8]) -> Result<usize> {
        Ok(self.header.decode(take(bytes, self.header.size())?, self.order) as usize)
    }
}

fn take<'a>(bytes: &mut &'a [u8], count: usize) -> Result<&'a [u8]> {
    bytes.split_off(..count).ok_or_else(|| Error::input("it has less data than its header announces", CUT_SHORT))
}

impl Compressor {
    /// Appends a block, unpacking little more than the `length` that it should have.
    fn unpack(self, packed: &[u8], length: usize, data: &mut Vec<u8>) -> Option<()> {
        match self {
            Self::Zlib => {
                flate2::bufread::ZlibDecoder::new(packed).take(length as u64 + 1).read_to_end(data).ok().map(drop)
            }
            // LZ4 packs no better than 255 to 1.
            Self::Lz4 if length / 256 > packed.len() => None,
            Self::Lz4 => lz4_flex::block::decompress(packed, length).ok().map(|block| data.extend(block)),
            Self::Lzma => lzma_rs::lzma2_decompress(&mut lzma_chunks(packed, length)?, data).ok(),
        }
    }
}

/// The LZMA2 data in an XZ stream of one block, if its chunks add up to `length`. The decoder itself knows no limit.
fn lzma_chunks(stream: &[u8], length: usize) -> Option<&[u8]> {
    const STREAM_HEADER_BYTES: usize = 12;
    let block = stream.get(STREAM_HEADER_BYTES..)?;
    let chunks = block.get(4 * (usize::from(*block.first()?) + 1)..)?;
    let (mut rest, mut total) = (chunks, 0);
    let size = |high: u8, low: u8| usize::from(u16::from_be_bytes([high, low])) + 1;
    loop {
        let (unpacked, stored) = match *rest {
            [0, ..] => return (total == length).then_some(chunks),
            [1 | 2, high, low, ..] => (size(high, low), 3 + size(high, low)),
            [control @ 0x80..=0xff, high, low, packed_high, packed_low, ..] => {
                let header = if control >= 0xc0 { 6 } else { 5 };
                ((usize::from(control & 0x1f) << 16) + size(high, low), header + size(packed_high, packed_low))
            }
            _ => return None,
        };
        (rest, total) = (rest.get(stored..)?, total + unpacked);
    }
}
