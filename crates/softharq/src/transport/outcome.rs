//! What a reception came to.

/// The result of one reception of a transport block. Counts are of code blocks, unless they say
/// otherwise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// Every CRC passed, and the payload is complete.
    pub passed: bool,
    /// The groups to send again: bit `m` for group `m`, or bit 0 for a block without groups.
    pub failed_groups: u8,
    /// Blocks that are still undecoded.
    pub failed_blocks: usize,
    /// Blocks that a decoder ran on. One that passed earlier is not decoded again.
    pub decodes: usize,
    /// Full iterations, summed over those decodes.
    pub iterations: usize,
    /// How often an LLR was clipped, in quantizing or in adding.
    pub clipped: usize,
    /// The LLRs that were not zero, and were rounded to nothing or to a bare sign.
    pub zeroed: usize,
    /// Blocks of a retransmission that found no earlier soft bits, and were decoded alone.
    pub missing: usize,
    /// Blocks that the store had no room to keep for the next round. In NR, which has no rule for
    /// storing a part, those that are `truncated` count too.
    pub dropped: usize,
    /// Blocks of which the store had room for only the start.
    pub truncated: usize,
    /// The stored soft bits were of another format, and were not used.
    pub format_changed: bool,
    /// Every code block passed but the transport block's CRC failed, so all must be sent again.
    pub distrusted: bool,
}

impl Outcome {
    /// Adds the work of a `later` decode of the same reception. The rest is that of `later` if it
    /// passed, or if it is `decisive` and so tells what the block's soft buffer lacks.
    #[doc(hidden)]
    #[must_use]
    pub fn then(self, later: Self, decisive: bool) -> Self {
        Self {
            decodes: self.decodes + later.decodes,
            iterations: self.iterations + later.iterations,
            ..if decisive || later.passed { later } else { self }
        }
    }
}
