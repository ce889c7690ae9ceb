//! The uplink's multiplexing of data and control, and its channel interleaver (36.212 5.2.2.7 and
//! 5.2.2.8), with the scrambler's placeholder bits (36.211 5.3.1).
//!
//! CQI and then data fill a matrix row by row, around the cells of the RI. The ACK overwrites cells
//! of its own. Each column is one SC-FDMA symbol, and a cell is one modulation symbol of each layer.

use softharq_llr::{Llr, Scrambling, bits};
use softharq_simd::Backend;

use crate::{Error, MAX_CODED_BITS, Modulation};

/// Tables 5.2.2.8-1 and 5.2.2.8-2, for the normal and the extended cyclic prefix.
const RI_COLUMNS: [[usize; 4]; 2] = [[1, 4, 7, 10], [0, 3, 5, 8]];
const ACK_COLUMNS: [[usize; 4]; 2] = [[2, 3, 8, 9], [1, 2, 6, 7]];

/// The LLRs that are descrambled at a time: a whole number of cells of any size.
const TILE: usize = 7200;

/// Where data and control lie in one PUSCH transmission of a transport block.
///
/// ```
/// use softharq_ratematch::{Backend, Modulation, lte::Pusch};
///
/// // One resource block, with an ACK of one bit in four symbols.
/// let pusch = Pusch::new(288, Modulation::Qpsk, 1, 12)?.with_ack(4, 1)?;
/// let (llrs, mut data, mut ack) = ([9_i16; 288], [0; 288], [0; 8]);
/// pusch.demultiplex(Backend::best(), &llrs, None, &mut data, &mut ack)?;
/// assert_eq!((ack, data.iter().filter(|&&llr| llr == 0).count()), ([9; 8], 8));
/// # Ok::<(), softharq_ratematch::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pusch {
    qm: usize,
    /// The bits of a cell.
    width: usize,
    rows: usize,
    columns: usize,
    cqi: usize,
    ri: Control,
    ack: Control,
}

/// The cells of the RI or the ACK, and the bits that they encode.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct Control {
    cells: usize,
    bits: usize,
}

/// What a cell carries, by its number among those of its kind.
enum Content {
    /// CQI or data.
    Shared(usize),
    Ri(usize),
    Ack {
        number: usize,
        overwritten: usize,
    },
}

impl Pusch {
    /// `coded_bits` bits in all, on 1 or 2 `layers` and in `symbols` SC-FDMA symbols without the
    /// reference signals: 12 or, beside an SRS, 11; with the extended cyclic prefix 10 or 9.
    pub fn new(
        coded_bits: usize,
        modulation: Modulation,
        layers: usize,
        symbols: usize,
    ) -> Result<Self, Error> {
        let (name, qm) = ("the number of the PUSCH's coded bits", modulation.qm());
        softharq_fec::Error::check_range("the number of layers of a PUSCH", layers, 1..=2)?;
        softharq_fec::Error::check_range("the number of PUSCH symbols", symbols, 1..=12)?;
        let row = qm * layers * symbols;
        softharq_fec::Error::check_range(name, coded_bits, row..=MAX_CODED_BITS)?;
        if !coded_bits.is_multiple_of(row) {
            return Err(Error::NotMultiple { name, value: coded_bits, of: row });
        }
        let (width, rows, none) = (qm * layers, coded_bits / row, Control::default());
        Ok(Self { qm, width, rows, columns: symbols, cqi: 0, ri: none, ack: none })
    }

    /// The same with Q'_CQI coded `symbols` of CQI on each layer.
    pub fn with_cqi(self, symbols: usize) -> Result<Self, Error> {
        let most = self.rows * self.columns - self.ri.cells;
        softharq_fec::Error::check_range("the number of CQI symbols", symbols, 0..=most)?;
        Ok(Self { cqi: symbols, ..self })
    }

    /// The same with Q'_RI coded `symbols` on each layer, for an RI of `bits` bits.
    pub fn with_ri(self, symbols: usize, bits: usize) -> Result<Self, Error> {
        Self { ri: self.control("the number of RI symbols", symbols, bits)?, ..self }
            .with_cqi(self.cqi)
    }

    /// The same with Q'_ACK coded `symbols` on each layer, for a HARQ-ACK of `bits` bits.
    pub fn with_ack(self, symbols: usize, bits: usize) -> Result<Self, Error> {
        Ok(Self { ack: self.control("the number of ACK symbols", symbols, bits)?, ..self })
    }

    /// The coded bits in all.
    pub fn coded_bits(&self) -> usize {
        self.rows * self.columns * self.width
    }

    /// The coded bits G of the transport block, those that the ACK overwrites included.
    pub fn data_bits(&self) -> usize {
        self.coded_bits() - (self.cqi + self.ri.cells) * self.width
    }

    /// The coded bits of the CQI, the RI and the ACK together.
    pub fn control_bits(&self) -> usize {
        (self.cqi + self.ri.cells + self.ack.cells) * self.width
    }

    /// Descrambles and sorts `llrs`, which are in the demodulator's order and have either sign.
    ///
    /// `data` gets the [G](Self::data_bits) LLRs to receive with, and `control` those of the CQI,
    /// then the RI, then the ACK. What the ACK overwrote is 0. So is the placeholder x, while the
    /// placeholder y becomes a second LLR of the bit that it repeats.
    pub fn demultiplex<T: Llr>(
        &self,
        backend: Backend,
        llrs: &[T],
        scrambling: Option<Scrambling>,
        data: &mut [T],
        control: &mut [T],
    ) -> Result<(), Error> {
        softharq_fec::Error::check_length("the slice of LLRs", llrs.len(), self.coded_bits())?;
        softharq_fec::Error::check_length("the data's LLRs", data.len(), self.data_bits())?;
        softharq_fec::Error::check_length("the control LLRs", control.len(), self.control_bits())?;
        let (width, plain, mut tile) = (self.width, self.plain_rows(), [T::default(); TILE]);
        for (column, llrs) in llrs.chunks(self.rows * width).enumerate() {
            for (first, llrs) in (0..).step_by(TILE / width).zip(llrs.chunks(TILE)) {
                let tile = &mut tile[..llrs.len()];
                let from = scrambling.map(|it| it.skip((column * self.rows + first) * width));
                tile.copy_from_slice(llrs);
                from.inspect(|from| from.descramble(backend, tile));
                let end = first + tile.len() / width;
                let fast = plain.start.clamp(first, end)..plain.end.clamp(first, end);
                for row in (first..fast.start).chain(fast.end.max(fast.start)..end) {
                    let at = (row - first) * width..(row - first + 1) * width;
                    let from = from.map(|from| from.skip(at.start));
                    let content = self.content(row, column);
                    self.sort(backend, content, &tile[at], from, data, control);
                }
                if !fast.is_empty() {
                    let cells = &tile[(fast.start - first) * width..(fast.end - first) * width];
                    let start = (fast.start * self.columns + column - self.cqi) * width;
                    scatter(cells, width, self.columns, &mut data[start..]);
                }
            }
        }
        Ok(())
    }

    /// Multiplexes, interleaves and scrambles into the start of `out`. All bits are packed.
    ///
    /// `data` has the [G](Self::data_bits) coded bits, and `control` those of the CQI, then the RI,
    /// then the ACK. The values at placeholders are ignored.
    pub fn multiplex(
        &self,
        backend: Backend,
        data: &[u8],
        control: &[u8],
        scrambling: Option<Scrambling>,
        out: &mut [u8],
    ) -> Result<(), Error> {
        let (width, bytes) = (self.width, self.coded_bits().div_ceil(8));
        softharq_fec::Error::check_room("the data", data.len(), self.data_bits().div_ceil(8))?;
        softharq_fec::Error::check_room(
            "the control bits",
            control.len(),
            self.control_bits().div_ceil(8),
        )?;
        softharq_fec::Error::check_room("the output", out.len(), bytes)?;
        let (mut pending, mut count, mut written) = (0u64, 0, 0);
        for (column, row) in
            (0..self.columns).flat_map(|it| (0..self.rows).map(move |row| (it, row)))
        {
            let (source, cell) = match self.content(row, column) {
                Content::Shared(cell) if cell >= self.cqi => (data, cell - self.cqi),
                content => (control, self.control_cell(&content)),
            };
            (pending, count) = (
                pending << width | u64::from(bits::read(source, cell * width, width)),
                count + width,
            );
            if count >= 32 {
                count -= 32;
                out[written..][..4].copy_from_slice(&((pending >> count) as u32).to_be_bytes());
                written += 4;
            }
        }
        out[written..bytes]
            .copy_from_slice(&((pending << (32 - count)) as u32).to_be_bytes()[..bytes - written]);
        scrambling.inspect(|it| it.scramble(backend, out, 0..self.coded_bits()));
        for (control, columns) in [(self.ri, RI_COLUMNS), (self.ack, ACK_COLUMNS)] {
            for number in (0..control.cells).filter(|_| control.bits <= 2) {
                let column = self.among(columns)[3 * number % 4];
                let start = (column * self.rows + self.rows - 1 - number / 4) * width;
                for at in (start..start + width).step_by(self.qm) {
                    bits::write(out, at + 2, self.qm - 2, u32::MAX);
                    if control.bits == 1 {
                        let repeated = bits::read(out, at, 1);
                        bits::write(out, at + 1, 1, repeated);
                    }
                }
            }
        }
        Ok(())
    }

    fn control(&self, name: &'static str, cells: usize, bits: usize) -> Result<Control, Error> {
        if cells > 0 {
            softharq_fec::Error::check_range(
                "the number of symbols beside an RI or ACK",
                self.columns,
                9..=12,
            )?;
            softharq_fec::Error::check_range("Q_m beside an RI or ACK", self.qm, 2..=8)?;
            softharq_fec::Error::check_range("the bits of an RI or ACK", bits, 1..=MAX_CODED_BITS)?;
        }
        softharq_fec::Error::check_range(name, cells, 0..=4 * self.rows)?;
        Ok(Control { cells, bits })
    }

    fn among(&self, columns: [[usize; 4]; 2]) -> [usize; 4] {
        columns[usize::from(self.columns <= 10)]
    }

    /// The rows that hold nothing but data.
    #[inline]
    fn plain_rows(&self) -> core::ops::Range<usize> {
        self.cqi.div_ceil(self.columns)..self.rows - self.ri.cells.max(self.ack.cells).div_ceil(4)
    }

    /// The number of the RI or ACK symbol in a cell. They fill their columns from the last row up,
    /// in the order 0, 3, 2, 1.
    fn number(
        &self,
        control: Control,
        columns: [[usize; 4]; 2],
        row: usize,
        column: usize,
    ) -> Option<usize> {
        let place = self.among(columns).iter().position(|&it| it == column)?;
        Some(4 * (self.rows - 1 - row) + 3 * place % 4).filter(|&number| number < control.cells)
    }

    #[inline]
    fn content(&self, row: usize, column: usize) -> Content {
        let cell = row * self.columns + column;
        if row < self.plain_rows().end {
            return Content::Shared(cell);
        }
        let ri = |column| self.number(self.ri, RI_COLUMNS, row, column);
        let above = self.ri.cells.saturating_sub(4 * (self.rows - row));
        let shared = cell - above - (0..column).filter_map(ri).count();
        match (ri(column), self.number(self.ack, ACK_COLUMNS, row, column)) {
            (Some(number), _) => Content::Ri(number),
            (_, Some(number)) => Content::Ack { number, overwritten: shared },
            _ => Content::Shared(shared),
        }
    }

    fn control_cell(&self, content: &Content) -> usize {
        match *content {
            Content::Shared(cell) => cell,
            Content::Ri(number) => self.cqi + number,
            Content::Ack { number, .. } => self.cqi + self.ri.cells + number,
        }
    }

    /// Puts one cell where it belongs, given the sequence that descrambled it.
    fn sort<T: Llr>(
        &self,
        backend: Backend,
        content: Content,
        cell: &[T],
        from: Option<Scrambling>,
        data: &mut [T],
        control: &mut [T],
    ) {
        let width = self.width;
        if let Content::Shared(shared) | Content::Ack { overwritten: shared, .. } = content {
            let out = match shared.checked_sub(self.cqi) {
                Some(number) => &mut data[number * width..][..width],
                None => &mut control[shared * width..][..width],
            };
            out.fill(T::default());
            if let Content::Shared(_) = content {
                return out.copy_from_slice(cell);
            }
        }
        let bits = if let Content::Ri(_) = content { self.ri.bits } else { self.ack.bits };
        let out = &mut control[self.control_cell(&content) * width..][..width];
        out.copy_from_slice(cell);
        let mut sequence = [0];
        from.filter(|_| bits == 1).inspect(|from| from.fill(backend, &mut sequence));
        for (at, out) in (0..).step_by(self.qm).zip(out.chunks_mut(self.qm)).filter(|_| bits <= 2) {
            // The y was scrambled as the bit before it was.
            out[1] = out[1].negated_if((sequence[0] ^ sequence[0] >> 1) >> at & 1 == 1);
            out[2..].fill(T::default());
        }
    }
}

/// Copies each cell of `width` values to every `columns`th cell of `out`.
fn scatter<T: Copy>(cells: &[T], width: usize, columns: usize, out: &mut [T]) {
    fn fixed<T: Copy, const WIDTH: usize>(cells: &[T], columns: usize, out: &mut [T]) {
        let (cells, out) = (cells.as_chunks::<WIDTH>().0, out.as_chunks_mut().0);
        let Some((last, cells)) = cells.split_last() else { return };
        out[cells.len() * columns] = *last;
        let copy = |(row, cell): (&mut [[T; WIDTH]], &[T; WIDTH])| row[0] = *cell;
        // The usual pitch is worth a loop with constant offsets.
        match columns {
            12 => out
                .as_chunks_mut::<12>()
                .0
                .iter_mut()
                .map(|row| &mut row[..])
                .zip(cells)
                .for_each(copy),
            _ => out.chunks_exact_mut(columns).zip(cells).for_each(copy),
        }
    }
    match width {
        2 => fixed::<T, 2>(cells, columns, out),
        4 => fixed::<T, 4>(cells, columns, out),
        6 => fixed::<T, 6>(cells, columns, out),
        8 => fixed::<T, 8>(cells, columns, out),
        _ => {
            let targets = out.chunks_exact_mut(width).step_by(columns);
            targets
                .zip(cells.chunks(width))
                .for_each(|(target, cell)| target.copy_from_slice(cell));
        }
    }
}
