//! Rate matching of one code block (36.212 5.1.4.1).

use core::ops::Range;

use softharq_fec::turbo::{Code, Order, Streams};
use softharq_simd::{Backend, dispatch};

use super::buffer::{Buffer, COLUMNS, P};
use super::collect::Collected;
use super::deinterleave::deinterleave;
use crate::{Error, MAX_CODED_BITS, Rv, select_bits};

/// A code block and its circular buffer.
///
/// Soft bits are stored in the buffer's order without its NULL positions. A transmission is then
/// one run from [`Self::start`] that wraps at [`Self::soft_len`].
///
/// ```
/// use softharq_fec::turbo::{Code, Encoder, Order};
/// use softharq_ratematch::{Backend, Rv, lte::CodeBlock};
///
/// let (backend, code) = (Backend::best(), Code::new(40, 0)?);
/// let block = CodeBlock::new(code, None)?;
/// let (mut encoder, mut coded) = (Encoder::new(backend), [0; 10]);
/// block.rate_match(backend, encoder.encode(code, b"hello")?, Rv::ZERO, &mut coded, 0..80)?;
///
/// let mut soft = vec![0; block.soft_len()];
/// for e in 0..80 {
///     let one = coded[e / 8] << (e % 8) >= 0x80;
///     soft[(block.start(Rv::ZERO) + e) % block.soft_len()] += if one { -16 } else { 16 };
/// }
/// let mut llrs = [0; 3 * 44];
/// block.deinterleave(backend, &soft, Order::natural(code), &mut llrs)?;
/// assert_eq!(llrs[..4], [16, -16, -16, 16]); // 'h' is 0110 1000.
/// # Ok::<(), softharq_ratematch::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CodeBlock {
    code: Code,
    n_cb: u16,
    soft_len: u16,
}

impl CodeBlock {
    /// The greatest [`Self::soft_len`].
    pub const MAX_SOFT_LEN: usize = 3 * (Code::MAX_K + 4);

    /// A block whose circular buffer ends at `n_cb`, or at K_w if that is less or `n_cb` is
    /// `None`. The buffer may be too short for the systematic bits, but must hold some bit.
    pub fn new(code: Code, n_cb: Option<usize>) -> Result<Self, Error> {
        if let Some(n_cb) = n_cb {
            softharq_fec::Error::check_range("N_cb", n_cb, Self::least_n_cb(code)..=usize::MAX)?;
        }
        Ok(Self::limited(code, n_cb))
    }

    pub(super) fn limited(code: Code, n_cb: Option<usize>) -> Self {
        let buffer = Buffer::new(code);
        let (n_cb, soft_len) = match n_cb.filter(|&n_cb| n_cb < 3 * buffer.k_pi()) {
            Some(n_cb) => (n_cb, buffer.count_below(n_cb)),
            None => (3 * buffer.k_pi(), 3 * code.stream_len() - 2 * code.filler()),
        };
        Self { code, n_cb: n_cb as u16, soft_len: soft_len as u16 }
    }

    /// The shortest buffer that is not all NULL.
    pub(super) fn least_n_cb(code: Code) -> usize {
        let buffer = Buffer::new(code);
        (1..buffer.k_pi()).find(|&n_cb| buffer.count_below(n_cb) > 0).unwrap_or(buffer.k_pi())
    }

    /// The turbo code.
    #[inline]
    pub fn code(&self) -> Code {
        self.code
    }

    /// The circular buffer length N_cb, NULL positions included.
    #[inline]
    pub fn n_cb(&self) -> usize {
        usize::from(self.n_cb)
    }

    /// The number of soft bits to store: the positions below N_cb that are not NULL.
    #[inline]
    pub fn soft_len(&self) -> usize {
        usize::from(self.soft_len)
    }

    /// The stored position of w_k, unless that is NULL or beyond N_cb.
    pub fn stored_position(&self, k: usize) -> Option<usize> {
        let buffer = Buffer::new(self.code);
        (k < self.n_cb() && buffer.count_below(k + 1) > buffer.count_below(k))
            .then(|| buffer.count_below(k))
    }

    /// Writes the place of each stored soft bit in the [natural](Order::natural) order, of as many
    /// as fit.
    #[doc(hidden)]
    pub fn places(&self, places: &mut [u16]) {
        let (buffer, len) = (Buffer::new(self.code), self.code.stream_len());
        let mut places = places.iter_mut();
        for streams in [0..1, 1..3] {
            for y in P.iter().flat_map(|&column| (column.into()..buffer.k_pi()).step_by(COLUMNS)) {
                for stream in streams.clone() {
                    // v2 is read one place on, and has no filler.
                    let (y, filler) =
                        if stream == 2 { (y + 1, 0) } else { (y, self.code.filler()) };
                    if (buffer.dummies + filler..buffer.k_pi()).contains(&y) {
                        let Some(place) = places.next() else { return };
                        *place = (stream * len + y - buffer.dummies) as u16;
                    }
                }
            }
        }
    }

    /// The stored soft bit at which `rv` starts: the first at or after k0.
    pub fn start(&self, rv: Rv) -> usize {
        let buffer = Buffer::new(self.code);
        let k0 = buffer.rows * (2 * self.n_cb().div_ceil(8 * buffer.rows) * rv.index() + 2);
        buffer.count_below(k0 % self.n_cb()) % self.soft_len()
    }

    /// Writes the E = `bits.len()` coded bits of `rv` over that range of bits of `out`.
    pub fn rate_match(
        &self,
        backend: Backend,
        streams: Streams<'_>,
        rv: Rv,
        out: &mut [u8],
        bits: Range<usize>,
    ) -> Result<(), Error> {
        let (k, filler) = (self.code.k(), self.code.filler());
        softharq_fec::Error::check_range("K of the streams", streams.code().k(), k..=k)?;
        softharq_fec::Error::check_range(
            "F of the streams",
            streams.code().filler(),
            filler..=filler,
        )?;
        softharq_fec::Error::check_range("the first coded bit", bits.start, 0..=bits.end)?;
        softharq_fec::Error::check_range("E", bits.len(), 0..=MAX_CODED_BITS)?;
        softharq_fec::Error::check_room("the output", out.len(), bits.end.div_ceil(8))?;

        let (start, len) = (self.start(rv), self.soft_len());
        let end = start + bits.len();
        let wanted = if end <= len { start..end } else { 0..len };
        let mut buffer = Collected::EMPTY;
        dispatch!(backend, |s| buffer.fill(s, streams, wanted));
        select_bits(buffer.bytes(), len, start, out, bits);
        Ok(())
    }

    /// Lays the stored soft bits out in a decoder's `order`, as the [`Order::len`] values of `out`.
    ///
    /// `soft` may stop short of [`Self::soft_len`]: the rest count as not received, which is zero.
    /// Filler bits come out as certain zeros.
    pub fn deinterleave(
        &self,
        backend: Backend,
        soft: &[i8],
        order: Order,
        out: &mut [i8],
    ) -> Result<(), Error> {
        softharq_fec::Error::check_range(
            "the number of soft bits",
            soft.len(),
            0..=self.soft_len(),
        )?;
        softharq_fec::Error::check_range(
            "K of the order",
            order.k(),
            self.code.k()..=self.code.k(),
        )?;
        softharq_fec::Error::check_length("the decoder's input", out.len(), order.len())?;
        dispatch!(backend, |s| deinterleave(s, self.code, soft, order, out));
        Ok(())
    }
}
