//! Packed storage: a header, then the soft bits of each received span.
//!
//! The form serves from one HARQ round to the next, and is no file format.

mod planes;
mod quantizer;

use bytemuck::{Pod, Zeroable};
use softharq_simd::{Backend, dispatch};

use self::quantizer::Quantizer;
use crate::{Error, SoftBuffer, Spans};

/// The width at which soft bits are kept between transmissions: 8, 4, 3 or 2 bits.
///
/// It sizes a receiver's memory. A code block that leaves room in its slot is stored wider, unless
/// the width is [forced](Self::forced).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StorageBits {
    bits: u8,
    forced: bool,
}

impl StorageBits {
    /// Eight bits, which lose nothing.
    pub const FULL: Self = Self::of(8);

    /// Every width, from the widest.
    pub const ALL: &[Self] = &[Self::FULL, Self::of(4), Self::of(3), Self::of(2)];

    const fn of(bits: u8) -> Self {
        Self { bits, forced: false }
    }

    /// A width of `bits` bits.
    pub fn new(bits: usize) -> Result<Self, Error> {
        Self::ALL.iter().copied().find(|width| width.get() == bits).ok_or(Error::StorageBits(bits))
    }

    /// The number of bits.
    pub const fn get(self) -> usize {
        self.bits as usize
    }

    /// The same, and never wider: for those who pay for the bytes moved, and for comparisons.
    #[must_use]
    pub const fn forced(self) -> Self {
        Self { forced: self.bits < 8, ..self }
    }

    /// Whether a narrow width is [forced](Self::forced).
    pub const fn is_forced(self) -> bool {
        self.forced
    }

    /// The widest width from this one up at which `soft_bits` positions pack into `bytes`. It is
    /// this one if it is forced, or if there is none.
    #[must_use]
    pub fn widened(self, soft_bits: usize, bytes: usize) -> Self {
        let mut wider = Self::ALL.iter().take_while(|wider| wider.bits > self.bits && !self.forced);
        wider.find(|wider| wider.packed_bytes(soft_bits) <= bytes).copied().unwrap_or(self)
    }

    /// The most bytes that a buffer of `soft_bits` positions packs into.
    pub const fn packed_bytes(self, soft_bits: usize) -> usize {
        let padding = if self.bits == 8 { 0 } else { (Spans::CAPACITY - 1) * self.get() };
        self.span_bytes(soft_bits).saturating_add(HEADER + padding)
    }

    /// Narrow soft bits are packed eight at a time.
    const fn span_bytes(self, len: usize) -> usize {
        if self.bits == 8 { len } else { len.div_ceil(8) * self.get() }
    }

    const fn most_in(self, bytes: usize) -> usize {
        if self.bits == 8 { bytes } else { (bytes / self.get()).saturating_mul(8) }
    }
}

impl Default for StorageBits {
    fn default() -> Self {
        Self::FULL
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    /// Comes first and is never zero, so a store's user can mark other contents with a zero.
    bits: u8,
    /// 1 for companded soft bits, at eight bits. Narrow ones are linear.
    companded: u8,
    /// The mean magnitude, from which the quantizer follows.
    mean: u16,
    scale: f32,
    spans: [[u16; 2]; Spans::CAPACITY],
}

const HEADER: usize = size_of::<Header>();

impl SoftBuffer<'_> {
    /// The bytes that [`Self::pack`] needs, or fewer if that is more than `limit`. Zero if there
    /// is nothing to keep, or no room for it.
    pub fn packed_len(&self, bits: StorageBits, limit: usize) -> usize {
        match self.fitting(bits, limit).iter().map(|span| bits.span_bytes(span.len())).sum() {
            0 => 0,
            bytes => HEADER + bytes,
        }
    }

    /// Packs into `out`, and returns the number of bytes written.
    ///
    /// If they do not all fit, the soft bits at the lowest positions are kept, as 36.213 7.1.8
    /// prefers. Below eight bits the quantizer adapts to this buffer's magnitudes.
    ///
    /// ```
    /// use softharq_llr::{Backend, SoftBuffer, StorageBits};
    ///
    /// let (backend, mut soft) = (Backend::best(), SoftBuffer::new(4000)?);
    /// soft.add(backend, 1000, &[[30, -2]; 1000].concat())?;
    /// let mut packed = [0; 1100];
    /// let len = soft.pack(backend, StorageBits::new(4)?, &mut packed);
    /// soft.unpack(backend, &packed[..len])?;
    /// assert_eq!((len, &soft.llrs()[999..1002]), (1028, &[0, 26, -3][..]));
    /// # Ok::<(), softharq_llr::Error>(())
    /// ```
    pub fn pack(&self, backend: Backend, bits: StorageBits, out: &mut [u8]) -> usize {
        let kept = self.fitting(bits, out.len());
        if kept.is_empty() {
            return 0;
        }
        let narrow = bits.get() < 8;
        let mean =
            if narrow { dispatch!(backend, |_s| quantizer::mean(&self.memory, &kept)) } else { 0 };
        let (companded, scale) = (u8::from(self.companded && !narrow), self.scale);
        let header = Header { bits: bits.bits, companded, mean, scale, spans: kept.ranges };
        out[..HEADER].copy_from_slice(bytemuck::bytes_of(&header));
        let quantizer = Quantizer::new(bits, mean);
        kept.iter().fold(HEADER, |at, span| {
            let out = &mut out[at..][..bits.span_bytes(span.len())];
            match &quantizer {
                Some(quantizer) => planes::pack(backend, quantizer, &self.memory[span], out),
                None => out.copy_from_slice(bytemuck::cast_slice(&self.memory[span])),
            }
            at + out.len()
        })
    }

    /// Replaces the contents with what [`Self::pack`] wrote. No bytes make an empty buffer.
    pub fn unpack(&mut self, backend: Backend, packed: &[u8]) -> Result<(), Error> {
        if packed.is_empty() {
            self.clear();
            return Ok(());
        }
        let (header, bits, spans) = read_header(packed).ok_or(Error::NotPacked)?;
        Error::check_capacity(spans.end(), self.capacity())?;
        (self.received, self.scale) = (spans, header.scale);
        (self.companded, self.unit) = (header.companded == 1, None);
        let (quantizer, mut at) = (Quantizer::new(bits, header.mean), HEADER);
        for span in spans.iter() {
            let bytes = &packed[at..][..bits.span_bytes(span.len())];
            match &quantizer {
                Some(quantizer) => {
                    planes::unpack(backend, quantizer, bytes, &mut self.memory[span])
                }
                None => self.memory[span].copy_from_slice(bytemuck::cast_slice(bytes)),
            }
            at += bytes.len();
        }
        Ok(())
    }

    /// The received positions, from the lowest, that pack into `limit` bytes.
    fn fitting(&self, bits: StorageBits, limit: usize) -> Spans {
        let (mut kept, mut room) = (Spans::default(), limit.saturating_sub(HEADER));
        for (kept, span) in kept.ranges.iter_mut().zip(self.received.iter()) {
            let len = span.len().min(bits.most_in(room));
            if len > 0 {
                *kept = [span.start as u16, (span.start + len) as u16];
                room -= bits.span_bytes(len);
            }
        }
        kept
    }
}

fn read_header(packed: &[u8]) -> Option<(Header, StorageBits, Spans)> {
    let header: Header = bytemuck::pod_read_unaligned(packed.get(..HEADER)?);
    let bits = StorageBits::new(header.bits.into()).ok()?;
    let spans = Spans::checked(header.spans)?;
    Error::check_scale(header.scale).ok()?;
    let len: usize = spans.iter().map(|span| bits.span_bytes(span.len())).sum();
    (packed.len() == HEADER + len && header.companded <= 1).then_some((header, bits, spans))
}
