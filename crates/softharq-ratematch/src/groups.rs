//! Code block groups (38.214 5.1.7).

use crate::Error;

/// How an NR transport block is grouped, and which groups a transmission carries.
///
/// In a mask, bit `m` stands for group `m`. A DCI's CBGTI field has the opposite order: see
/// [`Self::with_cbgti`].
///
/// ```
/// use softharq_ratematch::Groups;
///
/// // Ten code blocks make groups of 3, 3, 2 and 2. Only the second is sent.
/// let groups = Groups::new(4)?.with_cbgti(0b0100)?;
/// assert_eq!(groups.sent(), 0b0010);
/// assert!((0..10).map(|r| groups.group_of(r, 10)).eq([0, 0, 0, 1, 1, 1, 2, 2, 3, 3]));
/// # Ok::<(), softharq_ratematch::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Groups {
    max: u8,
    sent: u8,
    flush: bool,
}

impl Groups {
    /// The whole transport block as one group, as in LTE.
    pub const WHOLE: Self = Self { max: 1, sent: 1, flush: false };

    /// At most `max` groups (maxCodeBlockGroupsPerTransportBlock, up to 8), all of them sent.
    pub fn new(max: usize) -> Result<Self, Error> {
        softharq_fec::Error::check_range("the number of code block groups", max, 1..=8)?;
        Ok(Self { max: max as u8, sent: first(max), flush: false })
    }

    /// Sends only the groups of `mask`.
    pub fn with_sent(self, mask: u8) -> Result<Self, Error> {
        let all = first(self.max()).into();
        softharq_fec::Error::check_range("the mask of code block groups", mask.into(), 1..=all)?;
        Ok(Self { sent: mask, ..self })
    }

    /// Sends the groups of one transport block's CBGTI field, whose top bit is group 0.
    pub fn with_cbgti(self, field: u8) -> Result<Self, Error> {
        self.with_sent(field)?.with_sent(field.reverse_bits() >> (8 - self.max))
    }

    /// With `flush`, which is CBGFI 0, the receiver discards its earlier soft bits of the groups
    /// that are sent.
    #[must_use]
    pub fn with_flush(self, flush: bool) -> Self {
        Self { flush, ..self }
    }

    /// The configured maximum N.
    pub fn max(self) -> usize {
        self.max.into()
    }

    /// The mask of the groups that are sent.
    pub fn sent(self) -> u8 {
        self.sent
    }

    /// Whether earlier copies of the groups sent are discarded.
    pub fn flush(self) -> bool {
        self.flush
    }

    /// The mask of the M = min(N, C) groups that `code_blocks` blocks make.
    pub fn all(self, code_blocks: usize) -> u8 {
        first(self.max().min(code_blocks))
    }

    /// The group of block `r` out of `code_blocks`. The larger groups come first.
    #[inline]
    pub fn group_of(self, r: usize, code_blocks: usize) -> usize {
        let count = self.max().min(code_blocks);
        if count <= 1 {
            return 0;
        }
        let (r, size, larger) = (r.min(code_blocks - 1), code_blocks / count, code_blocks % count);
        if r < larger * (size + 1) { r / (size + 1) } else { (r - larger) / size }
    }

    #[inline]
    pub(crate) fn sends(self, r: usize, code_blocks: usize) -> bool {
        self.sent >> self.group_of(r, code_blocks) & 1 == 1
    }
}

fn first(count: usize) -> u8 {
    ((1u16 << count) - 1) as u8
}
