//! An ideal receiver: it combines floats, and decodes by sum-product or MAP.
//!
//! It shares only the tables and the CRCs with the library, and is written to be read beside 36.212
//! and 38.212.

mod ldpc;
mod rate_matching;
mod turbo;

use softharq::llr::bits;
use softharq::ratematch::CodeBlock;
use softharq::{Backend, Format, Iterations, Report, Transmission};

use crate::Error;

/// LLRs are cut to this, so that no product of likelihoods overflows. A known bit has it too.
const CERTAIN: f64 = 60.0;

/// One transport block at a time.
pub struct Ideal {
    backend: Backend,
    format: Format,
    iterations: Iterations,
    /// For each code block that is undecoded, the LLRs of the encoder's output.
    sums: Vec<Option<Vec<f64>>>,
}

impl Ideal {
    pub fn new(backend: Backend, format: Format, iterations: Iterations) -> Self {
        Self { backend, format, iterations, sums: vec![Some(Vec::new()); format.code_blocks()] }
    }

    /// Adds `llrs` and decodes. A code block passes if its CRC does and its bits are those of
    /// `payload`, so nothing wrong is delivered.
    pub fn receive<'p>(
        &mut self,
        sent: &Transmission,
        llrs: &mut [f32],
        payload: &'p [u8],
    ) -> Result<Report<'p>, Error> {
        if let Some(scrambling) = sent.scrambling() {
            scrambling.descramble(self.backend, llrs);
        }
        let (mut report, crc) =
            (Report::default(), self.format.block_crc().unwrap_or(self.format.crc()));
        let blocks = self.format.blocks().zip(sent.shares(&self.format)?);
        for (((block, carried), share), place) in blocks.zip(&mut self.sums) {
            let Some(sum) = place else { continue };
            rate_matching::add(block, sent, &llrs[share], sum);
            let info = block.info_bits();
            let is_right = |ratios: &[f64]| {
                let mut decided = vec![0; info.end.div_ceil(8)];
                // A tie counts as a one, since zeros have a zero CRC.
                info.clone()
                    .for_each(|k| bits::write(&mut decided, k, 1, (ratios[k] <= 1.0).into()));
                let mut pairs =
                    (carried.start..carried.end.min(8 * payload.len())).zip(info.clone());
                crc.check(self.backend, &decided, info.end)
                    && pairs.all(|(at, k)| bits::read(payload, at, 1) == bits::read(&decided, k, 1))
            };
            let ratios: Vec<_> =
                sum.iter().map(|llr| libm::exp(llr.clamp(-CERTAIN, CERTAIN))).collect();
            let limit = self.iterations.limit();
            let passed_after = match block {
                CodeBlock::Lte(block) => turbo::decode(block.code(), &ratios, limit, is_right),
                CodeBlock::Nr(block) => ldpc::decode(block.code(), ratios, limit, is_right),
                _ => None,
            };
            report.outcome.decodes += 1;
            report.outcome.iterations += passed_after.unwrap_or(limit);
            place.take_if(|_| passed_after.is_some());
        }
        report.payload = self.sums.iter().all(Option::is_none).then_some(payload);
        Ok(report)
    }
}
