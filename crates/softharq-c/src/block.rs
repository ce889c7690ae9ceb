//! Segmentation: the code blocks of a transport block.

use softharq::fec::{self, Crc, ldpc, turbo};
use softharq::ratematch::{CodeBlock, lte, nr};
use softharq::{BaseGraph, Scrambling, layout};

use crate::grant::is_nr;
use crate::status::{Failure, Result, SoftharqStatus, guard};
use crate::values::{self, constant, limit, meaning};
use crate::versioned::{Output, read, read_optional, versioned};
use crate::{SOFTHARQ_LTE, SOFTHARQ_NR, SoftharqFormat, SoftharqGrant};

/// The most soft bits of a code block.
pub const SOFTHARQ_MAX_SOFT_BITS: u32 = 25_344;
/// The most bytes of a code block at the encoder's input or the decoder's output.
pub const SOFTHARQ_MAX_BLOCK_BYTES: u32 = 1056;
const _: () = assert!(SOFTHARQ_MAX_SOFT_BITS as usize == CodeBlock::MAX_SOFT_LEN);
const _: () = assert!(SOFTHARQ_MAX_BLOCK_BYTES as usize == CodeBlock::MAX_BYTES);

/// g_CRC16, on NR transport blocks of up to 3824 bits.
pub const SOFTHARQ_CRC_16: u32 = 1;
/// g_CRC24A, on other transport blocks.
pub const SOFTHARQ_CRC_24A: u32 = 2;
/// g_CRC24B, on code blocks.
pub const SOFTHARQ_CRC_24B: u32 = 3;

/// No CRC, for the decoding of one code block.
pub const SOFTHARQ_CRC_NONE: u32 = 8;

const CRCS: &[(u32, Crc)] = &[
    (SOFTHARQ_CRC_16, Crc::Crc16),
    (SOFTHARQ_CRC_24A, Crc::Crc24A),
    (SOFTHARQ_CRC_24B, Crc::Crc24B),
];

pub(crate) fn crc(constant: u32) -> Result<Crc> {
    meaning("the CRC", constant, CRCS)
}

pub(crate) fn optional_crc(constant: u32) -> Result<Option<Crc>> {
    (constant != SOFTHARQ_CRC_NONE).then(|| crc(constant)).transpose()
}

/// What follows from a format.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoftharqFormatInfo {
    /// `sizeof` this struct, set by the caller.
    pub size: u32,
    /// The number of code blocks C.
    pub code_blocks: u32,
    /// The transport block's `SOFTHARQ_CRC_`.
    pub crc: u32,
    /// The `SoftharqStorage.partition_bytes` that keep all its soft bits.
    pub partition_bytes: u32,
}
versioned!(SoftharqFormatInfo, 16);

/// One code block. `softharq_code_block` fills it in. A stack with its own segmentation need set
/// only the fields up to `crc`, and the last three where they apply.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoftharqCodeBlock {
    /// `sizeof` this struct, set by the caller.
    pub size: u32,
    /// `SOFTHARQ_LTE` or `SOFTHARQ_NR`.
    pub standard: u32,
    /// The block size K, filler included. In NR it is 22 or 10 times the lifting size.
    pub k: u32,
    /// The filler bits: the first of the K in LTE, and the last in NR.
    pub filler: u32,
    /// NR: 1 or 2.
    pub base_graph: u32,
    /// The circular buffer length N_cb. 0 means a full one.
    pub n_cb: u32,
    /// The `SOFTHARQ_CRC_` that the block ends in: 24B, or the transport block's if C is 1.
    pub crc: u32,
    /// The soft bits to store: the positions below N_cb that are not NULL or filler.
    pub soft_bits: u32,
    /// The bytes of the encoder's input and the decoder's output.
    pub bytes: u32,
    /// The bit of those bytes at which the block's share of the transport block starts.
    pub info_offset: u32,
    /// Where that share starts in the payload followed by the transport block's CRC, in bits.
    pub payload_offset: u32,
    /// Its length in bits, without the code block's own CRC.
    pub payload_bits: u32,
    /// Where the block's coded bits start among the G of the grant.
    pub coded_offset: u32,
    /// Their number E. It is 0 for a block whose group is not sent.
    pub coded_bits: u32,
    /// Not 0 if the coded bits are scrambled, by the sequence from bit `coded_offset` on.
    pub scrambled: u32,
    /// The scrambler's initial value.
    pub c_init: u32,
    /// NR, over several slots: the coded bits of the earlier ones.
    pub earlier_bits: u32,
}
versioned!(SoftharqCodeBlock, 56);

impl SoftharqCodeBlock {
    #[inline(always)]
    pub(crate) fn block(self) -> Result<CodeBlock> {
        let (k, filler, n_cb) = (self.k as usize, self.filler as usize, limit(self.n_cb));
        if !is_nr(self.standard)? {
            return Ok(lte::CodeBlock::new(turbo::Code::new(k, filler)?, n_cb)?.into());
        }
        let base_graph = BaseGraph::new(self.base_graph as usize)?;
        let columns = base_graph.systematic_columns();
        // Constant divisors are much quicker.
        let z = if base_graph == BaseGraph::One { k / 22 } else { k / 10 };
        if k != z * columns {
            let legal = "22 lifting sizes for base graph 1, or 10 for base graph 2";
            return Err(fec::Error::Illegal { name: "the block size K", value: k, legal }.into());
        }
        let block = nr::CodeBlock::new(ldpc::Code::new(base_graph, z, filler)?, n_cb)?;
        Ok(limit(self.earlier_bits).map_or(block, |bits| block.after(bits)).into())
    }

    #[inline(always)]
    pub(crate) fn scrambling(self) -> Result<Option<Scrambling>> {
        Ok(values::scrambling(self.scrambled, self.c_init)?
            .map(|it| it.skip(self.coded_offset as usize)))
    }

    pub(crate) fn of(block: CodeBlock, crc: Option<Crc>) -> Result<Self> {
        let (standard, k, filler, base_graph) = match block {
            CodeBlock::Lte(block) => (SOFTHARQ_LTE, block.code().k(), block.code().filler(), 0),
            CodeBlock::Nr(block) => {
                let code = block.code();
                (SOFTHARQ_NR, code.k(), code.filler(), code.base_graph().number())
            }
            _ => return Err(Failure::Unknown("the code is neither turbo nor LDPC")),
        };
        Ok(Self {
            standard,
            k: k as u32,
            filler: filler as u32,
            base_graph: base_graph as u32,
            n_cb: block.n_cb() as u32,
            crc: crc.map_or(SOFTHARQ_CRC_NONE, |crc| constant(crc, CRCS)),
            soft_bits: block.soft_len() as u32,
            bytes: block.info_bits().end.div_ceil(8) as u32,
            info_offset: block.info_bits().start as u32,
            ..Self::default()
        })
    }
}

/// Checks a format, and gives its code blocks and its memory at `storage_bits` (0 means 8).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_format_info(
    format: *const SoftharqFormat,
    storage_bits: u32,
    info: *mut SoftharqFormatInfo,
) -> SoftharqStatus {
    guard(|| {
        // SAFETY: the caller's structs are as long as their `size`.
        let (format, info) = unsafe { (read(format)?.format()?, Output::new(info)?) };
        let layout = layout(&format, values::storage_bits(storage_bits)?);
        info.write(SoftharqFormatInfo {
            code_blocks: format.code_blocks() as u32,
            crc: constant(format.crc(), CRCS),
            partition_bytes: layout.partition_bytes() as u32,
            ..SoftharqFormatInfo::default()
        });
        Ok(())
    })
}

/// Describes code block `index` of a transport block. Without a `grant`, it has no coded bits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_code_block(
    format: *const SoftharqFormat,
    grant: *const SoftharqGrant,
    index: u32,
    block: *mut SoftharqCodeBlock,
) -> SoftharqStatus {
    guard(|| {
        // SAFETY: the caller's structs are as long as their `size`.
        let (format, grant, output) =
            unsafe { (read(format)?.format()?, read_optional(grant)?, Output::new(block)?) };
        let (r, name) = (index as usize, "the index of the code block");
        fec::Error::check_range(name, r, 0..=format.code_blocks() - 1)?;
        let carried = format.blocks().nth(r).map(|(_, carried)| carried).unwrap_or_default();
        let sent = grant.map(SoftharqGrant::transmission).transpose()?;
        let scrambling = sent.and_then(|sent| sent.scrambling());
        let share = match sent {
            Some(sent) => sent.shares(&format)?.nth(r).unwrap_or_default(),
            None => 0..0,
        };
        output.write(SoftharqCodeBlock {
            scrambled: scrambling.is_some().into(),
            c_init: scrambling.map_or(0, Scrambling::c_init),
            earlier_bits: sent.map_or(0, |sent| sent.earlier_bits() as u32),
            payload_offset: carried.start as u32,
            payload_bits: carried.len() as u32,
            coded_offset: share.start as u32,
            coded_bits: share.len() as u32,
            ..SoftharqCodeBlock::of(format.block(r), format.block_crc().or(Some(format.crc())))?
        });
        Ok(())
    })
}
