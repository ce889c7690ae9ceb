//! One transmission of a transport block, and each code block's share of it.

use core::ops::Range;

use softharq_llr::Scrambling;

use crate::{CodeBlock, Error, Format, Groups, MAX_CODED_BITS, Modulation, Rv};

/// Whatever may change between transmissions of a transport block.
///
/// ```
/// use softharq_ratematch::{Format, Modulation, Rv, Transmission};
///
/// let transmission = Transmission::new(20_004, Modulation::Qam16, 1, Rv::ZERO)?;
/// let shares = transmission.shares(&Format::lte(10_000, None)?)?;
/// assert!(shares.eq([0..10_000, 10_000..20_004]));
/// # Ok::<(), softharq_ratematch::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Transmission {
    coded_bits: u32,
    modulation: Modulation,
    layers: u8,
    rv: Rv,
    groups: Groups,
    scrambling: Option<Scrambling>,
    earlier_bits: u32,
}

impl Transmission {
    /// G = `coded_bits` bits on N_L = `layers` layers. G must be a multiple of N_L·Q_m.
    pub fn new(
        coded_bits: usize,
        modulation: Modulation,
        layers: usize,
        rv: Rv,
    ) -> Result<Self, Error> {
        let name = "the number of coded bits G";
        softharq_fec::Error::check_range("the number of layers", layers, 1..=4)?;
        let symbol = layers * modulation.qm();
        softharq_fec::Error::check_range(name, coded_bits, symbol..=MAX_CODED_BITS)?;
        if !coded_bits.is_multiple_of(symbol) {
            return Err(Error::NotMultiple { name, value: coded_bits, of: symbol });
        }
        let (coded_bits, layers) = (coded_bits as u32, layers as u8);
        Ok(Self {
            coded_bits,
            modulation,
            layers,
            rv,
            groups: Groups::WHOLE,
            scrambling: None,
            earlier_bits: 0,
        })
    }

    /// The same with another redundancy version.
    #[must_use]
    pub fn with_rv(self, rv: Rv) -> Self {
        Self { rv, ..self }
    }

    /// The same with another number of coded bits.
    pub fn with_coded_bits(self, coded_bits: usize) -> Result<Self, Error> {
        let checked = Self::new(coded_bits, self.modulation, self.layers(), self.rv)?;
        Ok(Self { coded_bits: checked.coded_bits, ..self })
    }

    /// The same as a later slot of an NR transport block over several, which goes on where slots
    /// of `earlier_bits` coded bits have ended (38.212 6.2.5). They count as though they had
    /// carried no control information.
    pub fn with_earlier_bits(self, earlier_bits: usize) -> Result<Self, Error> {
        softharq_fec::Error::check_range(
            "the coded bits of earlier slots",
            earlier_bits,
            0..=MAX_CODED_BITS,
        )?;
        Ok(Self { earlier_bits: earlier_bits as u32, ..self })
    }

    /// The coded bits of the [earlier slots](Self::with_earlier_bits).
    pub fn earlier_bits(&self) -> usize {
        self.earlier_bits as usize
    }

    /// `block` as this transmission reads its circular buffer.
    #[inline]
    pub fn placed(&self, block: CodeBlock) -> CodeBlock {
        match block {
            CodeBlock::Nr(block) if self.earlier_bits > 0 => {
                block.after(self.earlier_bits()).into()
            }
            _ => block,
        }
    }

    /// The same, shared among the code block groups that are sent.
    #[must_use]
    pub fn with_groups(self, groups: Groups) -> Self {
        Self { groups, ..self }
    }

    /// The same, with its G bits scrambled: an encoder scrambles them, and a receiver takes their
    /// LLRs as the demodulator leaves them.
    #[must_use]
    pub fn with_scrambling(self, scrambling: Scrambling) -> Self {
        Self { scrambling: Some(scrambling), ..self }
    }

    /// The scrambling sequence, from the first of the G bits on. That of a code block
    /// [skips](Scrambling::skip) to the start of its [share](Self::shares).
    pub fn scrambling(&self) -> Option<Scrambling> {
        self.scrambling
    }

    /// The number of coded bits G.
    pub fn coded_bits(&self) -> usize {
        self.coded_bits as usize
    }

    /// The modulation.
    pub fn modulation(&self) -> Modulation {
        self.modulation
    }

    /// The number of layers N_L.
    pub fn layers(&self) -> usize {
        self.layers.into()
    }

    /// The redundancy version.
    pub fn rv(&self) -> Rv {
        self.rv
    }

    /// The code block groups.
    pub fn groups(&self) -> Groups {
        self.groups
    }

    /// The E_r coded bits of each code block of `format`, as a range of the G (36.212 5.1.4.1.2,
    /// 38.212 5.4.2.1). A block that is not sent has an empty one.
    #[inline]
    pub fn shares(
        &self,
        format: &Format,
    ) -> Result<impl Iterator<Item = Range<usize>> + Clone + use<>, Error> {
        let (groups, count) = (self.groups, format.code_blocks());
        if matches!(format, Format::Lte(_)) {
            softharq_fec::Error::check_range(
                "the number of code block groups in LTE",
                groups.max(),
                1..=1,
            )?;
            softharq_fec::Error::check_range(
                "the coded bits of earlier slots in LTE",
                self.earlier_bits(),
                0..=0,
            )?;
        }
        if self.earlier_bits > 0 {
            softharq_fec::Error::check_range(
                "the number of code blocks over several slots",
                count,
                1..=1,
            )?;
        }
        let all = !groups.sent() & groups.all(count) == 0;
        let sent = if all { count } else { (0..count).filter(|&r| groups.sends(r, count)).count() };
        if sent == 0 {
            return Err(Error::NoGroupSent { mask: groups.sent(), code_blocks: count });
        }
        let symbol = self.layers() * self.modulation.qm();
        let symbols = self.coded_bits() / symbol;
        let (least, shorter) = (symbols / sent, sent - symbols % sent);
        let (mut at, mut j) = (0, 0);
        Ok((0..count).map(move |r| {
            let start = at;
            if all || groups.sends(r, count) {
                at += symbol * (least + usize::from(j >= shorter));
                j += 1;
            }
            start..at
        }))
    }
}
