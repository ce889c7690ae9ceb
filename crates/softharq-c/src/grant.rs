//! Transport blocks and their transmissions.

use softharq::control::RvSequence;
use softharq::fec;
use softharq::{BaseGraph, Bundle, Format, Grant, Groups, Modulation, Rnti, Rv, Transmission};

use crate::status::Result;
use crate::values::{block_id, byte, constant, limit, meaning, or, scrambling};
use crate::versioned::{read, read_optional, versioned};

/// LTE: turbo codes, by 36.212.
pub const SOFTHARQ_LTE: u32 = 1;
/// 5G NR: LDPC codes, by 38.212.
pub const SOFTHARQ_NR: u32 = 2;

/// C-RNTI: the NDI is compared with the previous one.
pub const SOFTHARQ_RNTI_CELL: u32 = 0;
/// Temporary C-RNTI.
pub const SOFTHARQ_RNTI_TEMPORARY: u32 = 1;
/// SPS C-RNTI or CS-RNTI: NDI 0 is an activation with new data, NDI 1 a retransmission.
pub const SOFTHARQ_RNTI_SEMI_PERSISTENT: u32 = 2;
/// A semi-persistent occasion without a control message: always new data.
pub const SOFTHARQ_RNTI_CONFIGURED: u32 = 3;
/// SI-RNTI, at the first reception of a block.
pub const SOFTHARQ_RNTI_BROADCAST_FIRST: u32 = 4;
/// SI-RNTI, at a later reception.
pub const SOFTHARQ_RNTI_BROADCAST_REPEAT: u32 = 5;
/// The grant in a random access response, in the uplink: new data, sent as Msg3.
pub const SOFTHARQ_RNTI_RANDOM_ACCESS: u32 = 16;
/// P-RNTI: paging, without HARQ.
pub const SOFTHARQ_RNTI_PAGING: u32 = 17;
/// RA-RNTI or MsgB-RNTI: a random access response, without HARQ.
pub const SOFTHARQ_RNTI_RESPONSE: u32 = 18;

/// A bundle's RVs follow the DCI's in the order 0, 2, 3, 1.
pub const SOFTHARQ_BUNDLE_0231: u32 = 0;
/// They follow in the order 0, 3, 0, 3.
pub const SOFTHARQ_BUNDLE_0303: u32 = 1;
/// They are all 0.
pub const SOFTHARQ_BUNDLE_0000: u32 = 2;

const BUNDLE_RVS: &[(u32, &[u8])] = &[
    (SOFTHARQ_BUNDLE_0231, &[0, 2, 3, 1]),
    (SOFTHARQ_BUNDLE_0303, &[0, 3]),
    (SOFTHARQ_BUNDLE_0000, &[0]),
];

const RNTIS: &[(u32, Rnti)] = &[
    (SOFTHARQ_RNTI_CELL, Rnti::Cell),
    (SOFTHARQ_RNTI_TEMPORARY, Rnti::Temporary),
    (SOFTHARQ_RNTI_SEMI_PERSISTENT, Rnti::SemiPersistent),
    (SOFTHARQ_RNTI_CONFIGURED, Rnti::Configured),
    (SOFTHARQ_RNTI_BROADCAST_FIRST, Rnti::Broadcast { first: true }),
    (SOFTHARQ_RNTI_BROADCAST_REPEAT, Rnti::Broadcast { first: false }),
    (SOFTHARQ_RNTI_RANDOM_ACCESS, Rnti::RandomAccess),
    (SOFTHARQ_RNTI_PAGING, Rnti::Paging),
    (SOFTHARQ_RNTI_RESPONSE, Rnti::Response),
];

/// Whatever stays the same between the transmissions of a transport block.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoftharqFormat {
    /// `sizeof` this struct.
    pub size: u32,
    /// `SOFTHARQ_LTE` or `SOFTHARQ_NR`.
    pub standard: u32,
    /// The payload in bits, a multiple of 8.
    pub tbs: u32,
    /// NR: 1 or 2.
    pub base_graph: u32,
    /// N_IR in LTE and N_ref in NR, or 0 for full circular buffers.
    pub buffer_limit: u32,
}
versioned!(SoftharqFormat, 20);

/// One transmission of one transport block.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoftharqGrant {
    /// `sizeof` this struct.
    pub size: u32,
    /// A `SOFTHARQ_RNTI_` constant.
    pub rnti: u32,
    /// The HARQ process, from 0.
    pub process: u32,
    /// The transport block of the process, 0 or 1.
    pub codeword: u32,
    /// The new data indicator.
    pub ndi: u32,
    /// The redundancy version, 0 to 3. In a bundle it is the DCI's, for every slot.
    pub rv: u32,
    /// G, a multiple of `layers` times `qm`.
    pub coded_bits: u32,
    /// Q_m: 1, 2, 4, 6, 8 or 10.
    pub qm: u32,
    /// N_L, 1 to 4. 0 means 1.
    pub layers: u32,
    /// NR: the most code block groups, up to 8. 0 means none.
    pub groups: u32,
    /// Bit m is set if group m is sent, which is CBGTI reversed. 0 means all.
    pub sent_groups: u32,
    /// Not 0 if the earlier soft bits of the groups sent are to be discarded: CBGFI 0.
    pub flush_groups: u32,
    /// Not 0 if the G bits are scrambled: an encoder scrambles them, and a receiver takes their LLRs
    /// as the demodulator leaves them.
    pub scrambled: u32,
    /// The scrambler's initial value.
    pub c_init: u32,
    /// Not 0 to have a transmitter keep this `rv` and these groups, and send again without waiting
    /// for feedback.
    pub as_granted: u32,
    /// The repetitions in the grant's bundle. 0 means 1.
    pub repetitions: u32,
    /// NR: the slots that each repetition is spread over. 0 means 1.
    pub slots: u32,
    /// The coded bits of each of those when it carries no control information. 0 means `coded_bits`.
    pub slot_bits: u32,
    /// Which slot of the bundle this is, from 0. A receiver answers only the last.
    pub slot: u32,
    /// A `SOFTHARQ_BUNDLE_` constant.
    pub bundle_rvs: u32,
    /// Not 0 to have a receiver decode only after the last slot.
    pub no_early_decoding: u32,
}
versioned!(SoftharqGrant, 48);

#[inline]
pub(crate) fn is_nr(standard: u32) -> Result<bool> {
    let (name, legal) = ("the standard", "SOFTHARQ_LTE or SOFTHARQ_NR");
    match standard {
        SOFTHARQ_LTE | SOFTHARQ_NR => Ok(standard == SOFTHARQ_NR),
        value => Err(fec::Error::Illegal { name, value: value as usize, legal }.into()),
    }
}

impl SoftharqFormat {
    pub(crate) fn format(self) -> Result<Format> {
        let (tbs, limit) = (self.tbs as usize, limit(self.buffer_limit));
        Ok(match is_nr(self.standard)? {
            true => Format::nr(tbs, BaseGraph::new(self.base_graph as usize)?, limit)?,
            false => Format::lte(tbs, limit)?,
        })
    }

    /// # Safety
    ///
    /// As for [`read_optional`].
    pub(crate) unsafe fn read(from: *const Self) -> Result<Option<Format>> {
        // SAFETY: the contracts are the same.
        unsafe { read_optional(from)? }.map(Self::format).transpose()
    }

    pub(crate) fn of(format: Format) -> Self {
        let (standard, base_graph, limit) = match format {
            Format::Lte(lte) => (SOFTHARQ_LTE, 0, lte.n_ir()),
            Format::Nr(nr) => (SOFTHARQ_NR, nr.base_graph().number() as u32, nr.n_ref()),
            _ => (0, 0, None),
        };
        let (tbs, buffer_limit) = (format.tbs() as u32, limit.unwrap_or(0) as u32);
        Self { standard, tbs, base_graph, buffer_limit, ..Self::default() }
    }
}

impl SoftharqGrant {
    /// The coded bits of this slot.
    pub(crate) fn transmission(self) -> Result<Transmission> {
        Ok(self.in_bundle(Grant::new(0, None, self.signalled()?))?.transmission())
    }

    pub(crate) fn rnti(self) -> Result<Rnti> {
        meaning("the RNTI", self.rnti, RNTIS)
    }

    /// The coded bits, with the DCI's RV.
    fn signalled(self) -> Result<Transmission> {
        let mut groups = Groups::new(or(self.groups, 1))?.with_flush(self.flush_groups != 0);
        if self.sent_groups != 0 {
            groups = groups.with_sent(byte("the mask of groups sent", self.sent_groups)?)?;
        }
        let (modulation, rv) = (Modulation::from_qm(self.qm as usize)?, Rv::new(self.rv as usize)?);
        let (coded_bits, layers) = (self.coded_bits as usize, or(self.layers, 1));
        let sent = Transmission::new(coded_bits, modulation, layers, rv)?.with_groups(groups);
        Ok(scrambling(self.scrambled, self.c_init)?.map_or(sent, |it| sent.with_scrambling(it)))
    }

    fn in_bundle(self, dci: Grant) -> Result<Grant> {
        if [self.repetitions, self.slots, self.slot, self.bundle_rvs] == [0; 4] {
            return Ok(dci);
        }
        let rvs = RvSequence::new(meaning("the RVs of the bundle", self.bundle_rvs, BUNDLE_RVS)?)?;
        let slot_bits = or(self.slot_bits, self.coded_bits as usize);
        let bundle = Bundle::new(or(self.repetitions, 1))?
            .with_rvs(rvs)
            .over_slots(or(self.slots, 1), slot_bits)?;
        let bundle =
            if self.no_early_decoding == 0 { bundle } else { bundle.without_early_decoding() };
        Ok(bundle.slot(&dci, self.slot as usize)?)
    }

    pub(crate) fn grant(self, format: Option<Format>) -> Result<Grant> {
        let (process, codeword) = block_id(self.process, self.codeword)?;
        let dci = Grant::new(process, format, self.signalled()?).with_rnti(self.rnti()?);
        self.in_bundle(dci.with_codeword(codeword).with_ndi(byte("the NDI", self.ndi)?))
    }

    /// These fields, with what a state machine has made of them in `grant`.
    pub(crate) fn with(self, grant: &Grant) -> Self {
        let chosen = Self::of(grant);
        let Self {
            as_granted,
            repetitions,
            slots,
            slot_bits,
            slot,
            bundle_rvs,
            no_early_decoding,
            ..
        } = self;
        let rv = if slot == 0 { chosen.rv } else { self.rv };
        Self {
            rv,
            as_granted,
            repetitions,
            slots,
            slot_bits,
            slot,
            bundle_rvs,
            no_early_decoding,
            ..chosen
        }
    }

    /// # Safety
    ///
    /// As for [`read`], of both pointers. `format` may be null.
    pub(crate) unsafe fn read(grant: *const Self, format: *const SoftharqFormat) -> Result<Grant> {
        // SAFETY: the contracts are the same.
        unsafe { read(grant)?.grant(SoftharqFormat::read(format)?) }
    }

    pub(crate) fn of(grant: &Grant) -> Self {
        let (transmission, groups) = (grant.transmission(), grant.transmission().groups());
        let grouped = u32::from(groups.max() > 1);
        Self {
            rnti: constant(grant.rnti(), RNTIS),
            process: grant.process().into(),
            codeword: grant.codeword().into(),
            ndi: grant.ndi().into(),
            rv: transmission.rv().index() as u32,
            coded_bits: transmission.coded_bits() as u32,
            qm: transmission.modulation().qm() as u32,
            layers: transmission.layers() as u32,
            groups: grouped * groups.max() as u32,
            sent_groups: grouped * u32::from(groups.sent()),
            flush_groups: groups.flush().into(),
            scrambled: transmission.scrambling().is_some().into(),
            c_init: transmission.scrambling().map_or(0, |it| it.c_init()),
            ..Self::default()
        }
    }
}
