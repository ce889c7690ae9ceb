//! Stored grants, and the occasions on which they apply (EP 2 587 706).

use std::mem::MaybeUninit;
use std::ptr;

use softharq::SemiPersistent;
use softharq::control::{Addressing, Allocation, Clock, Rotation, Signal, SpsPlan};
use softharq::fec;

use crate::pointer::{claim, input, required};
use crate::status::{Result, SoftharqStatus, guard};
use crate::values::{byte, meaning};
use crate::versioned::{Output, read, update, versioned};
use crate::{SoftharqFormat, SoftharqGrant};

/// The process follows from the frame number, as in LTE and NR.
pub const SOFTHARQ_ROTATION_TTI: u32 = 0;
/// It counts occasions, from the process that the activation names (embodiment 4A).
pub const SOFTHARQ_ROTATION_COUNTER: u32 = 1;
/// It follows from the frame number, over `stored_count` processes from the one named (6A).
pub const SOFTHARQ_ROTATION_STORED_OFFSET: u32 = 2;

/// A control message holds the reserved process in its process field.
pub const SOFTHARQ_ADDRESSING_PROCESS_FIELD: u32 = 0;
/// It holds the first reserved process there, and the index in spare bits.
pub const SOFTHARQ_ADDRESSING_SPARE_BITS: u32 = 1;
/// It sets a flag, and holds the index in its process field.
pub const SOFTHARQ_ADDRESSING_FLAG_BIT: u32 = 2;
/// It has a compact format, which holds the index.
pub const SOFTHARQ_ADDRESSING_COMPACT_FORMAT: u32 = 3;

const ADDRESSINGS: &[(u32, Addressing)] = &[
    (SOFTHARQ_ADDRESSING_PROCESS_FIELD, Addressing::ProcessField),
    (SOFTHARQ_ADDRESSING_SPARE_BITS, Addressing::SpareBits),
    (SOFTHARQ_ADDRESSING_FLAG_BIT, Addressing::FlagBit),
    (SOFTHARQ_ADDRESSING_COMPACT_FORMAT, Addressing::CompactFormat),
];

/// The stored grants of a receiver or a transmitter. Both ends make the same calls.
#[derive(Debug)]
pub struct SoftharqSemiPersistent {
    /// It is only ever the address of a `SemiPersistent`.
    _opaque: [SemiPersistent; 0],
}

impl SoftharqSemiPersistent {
    pub(crate) fn of(stored: &mut SemiPersistent) -> *mut Self {
        ptr::from_mut(stored).cast()
    }

    /// # Safety
    ///
    /// Unless it is null, `handle` comes from [`Self::of`], and its owner lives and is not in use.
    unsafe fn get<'a>(handle: *mut Self) -> Result<&'a mut SemiPersistent> {
        claim("the stored grants", handle.cast::<SemiPersistent>(), 1, true)?;
        // SAFETY: it is not null, and the caller vouches for the rest.
        Ok(unsafe { &mut *handle.cast() })
    }
}

/// The period and the processes of one semi-persistent allocation. Time is in slots.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoftharqAllocation {
    /// `sizeof` this struct.
    pub size: u32,
    /// NR's numerology. 0 is also LTE's.
    pub numerology: u32,
    /// The slots from one occasion to the next.
    pub period: u32,
    /// The length of `processes`.
    pub process_count: u32,
    /// The reserved processes, in their order.
    pub processes: [u8; 32],
    /// A `SOFTHARQ_ROTATION_` constant.
    pub rotation: u32,
    /// Num_SP_HARQ, for `SOFTHARQ_ROTATION_STORED_OFFSET`.
    pub stored_count: u32,
    /// The shift of every second occasion, for `twoIntervalsConfig`.
    pub subframe_offset: i32,
    /// The unused occasions in a row that release it. 0 means never.
    pub release_after: u32,
    /// The first occasions on which the activation is sent. 0 means 1.
    pub activations: u32,
}
versioned!(SoftharqAllocation, 68);

impl SoftharqAllocation {
    fn allocation(self) -> Result<Allocation> {
        let (count, offset) = (self.process_count as usize, self.subframe_offset);
        fec::Error::check_range(
            "the number of reserved processes",
            count,
            1..=self.processes.len(),
        )?;
        fec::Error::check_range(
            "the size of the subframe offset",
            offset.unsigned_abs() as usize,
            0..=127,
        )?;
        let rotations = [
            (SOFTHARQ_ROTATION_TTI, Rotation::Tti),
            (SOFTHARQ_ROTATION_COUNTER, Rotation::Counter),
            (
                SOFTHARQ_ROTATION_STORED_OFFSET,
                Rotation::StoredOffset { count: byte("Num_SP_HARQ", self.stored_count)? },
            ),
        ];
        let clock = Clock::nr(byte("the numerology", self.numerology)?)?;
        Ok(Allocation::new(&clock, self.period, self.processes[..count].iter().copied())?
            .with_rotation(meaning("the rotation", self.rotation, &rotations)?)?
            .with_subframe_offset(offset as i8)?
            .with_release_after(byte("the unused occasions", self.release_after)?)
            .with_activations(byte("the number of activations", self.activations)?))
    }
}

/// The fields of a control message in the signalling of EP 2 587 706.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoftharqSignal {
    /// `sizeof` this struct.
    pub size: u32,
    /// The process field.
    pub process: u32,
    /// The RV field. For a reserved process 0 is an activation.
    pub rv: u32,
    /// Spare bits of the transport format field.
    pub spare: u32,
    /// The semi-persistent flag.
    pub flag: u32,
    /// Not 0 for the compact format.
    pub compact: u32,
}
versioned!(SoftharqSignal, 24);

/// Takes one to eight `allocations` from RRC, none of them active. It allocates. The two
/// `SOFTHARQ_ADDRESSING_` constants matter only to the patent's signalling.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_semi_persistent_configure(
    stored: *mut SoftharqSemiPersistent,
    allocations: *const *const SoftharqAllocation,
    count: usize,
    activation: u32,
    retransmission: u32,
) -> SoftharqStatus {
    guard(|| {
        // SAFETY: it is a handle.
        let stored = unsafe { SoftharqSemiPersistent::get(stored)? };
        fec::Error::check_range("the number of allocations", count, 1..=8)?;
        // SAFETY: the caller's structs and buffers are as long as it says.
        let allocations: Result<Vec<_>> = unsafe {
            input("the allocations", allocations, count)?
                .iter()
                .map(|&it| read(it)?.allocation())
                .collect()
        };
        let [activation, retransmission] =
            [activation, retransmission].map(|it| meaning("the addressing", it, ADDRESSINGS));
        Ok(stored.configure(
            SpsPlan::new(&allocations?)?.with_addressing(activation?, retransmission?),
        )?)
    })
}

/// Stores a grant for the allocation that reserves its process, with its first occasion at `now`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_semi_persistent_activate(
    stored: *mut SoftharqSemiPersistent,
    now: u64,
    format: *const SoftharqFormat,
    grant: *const SoftharqGrant,
) -> SoftharqStatus {
    guard(|| {
        // SAFETY: it is a handle.
        let stored = unsafe { SoftharqSemiPersistent::get(stored)? };
        // SAFETY: the caller's structs and buffers are as long as it says.
        let grant = unsafe { SoftharqGrant::read(grant, format)? };
        Ok(stored.activate(now, &grant)?)
    })
}

/// Gives what slot `now` holds: the `format` and `grant` to send or receive with, whose `coded_bits` is
/// 0 if there is no occasion. `activation` gets the process that an activation sent in this slot
/// names, or -1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_semi_persistent_occasion(
    stored: *mut SoftharqSemiPersistent,
    now: u64,
    format: *mut SoftharqFormat,
    grant: *mut SoftharqGrant,
    activation: Option<&mut MaybeUninit<i32>>,
) -> SoftharqStatus {
    guard(|| {
        // SAFETY: it is a handle.
        let stored = unsafe { SoftharqSemiPersistent::get(stored)? };
        // SAFETY: the caller's structs and buffers are as long as it says.
        let (format, grant) = unsafe { (Output::new(format)?, Output::new(grant)?) };
        let (activation, occasion) = (required("activation", activation)?, stored.occasion(now)?);
        activation.write(
            occasion.and_then(|it| it.activation).map_or(-1, |named| named.process().into()),
        );
        format.write(
            occasion.and_then(|it| it.grant.format()).map(SoftharqFormat::of).unwrap_or_default(),
        );
        grant.write(occasion.map(|it| SoftharqGrant::of(&it.grant)).unwrap_or_default());
        Ok(())
    })
}

/// Clears the stored grant of the allocation that reserves `process`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_semi_persistent_release(
    stored: *mut SoftharqSemiPersistent,
    process: u32,
) -> SoftharqStatus {
    guard(|| {
        // SAFETY: it is a handle.
        let stored = unsafe { SoftharqSemiPersistent::get(stored)? };
        Ok(stored.release(byte("the process", process)?)?)
    })
}

/// Gives the patent's control message for `grant`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_semi_persistent_signal(
    stored: *mut SoftharqSemiPersistent,
    grant: *const SoftharqGrant,
    signal: *mut SoftharqSignal,
) -> SoftharqStatus {
    guard(|| {
        // SAFETY: it is a handle.
        let stored = unsafe { SoftharqSemiPersistent::get(stored)? };
        // SAFETY: the caller's structs and buffers are as long as it says.
        let (grant, result) = unsafe { (read(grant)?.grant(None)?, Output::new(signal)?) };
        let Signal { process, rv, spare, flag, compact, .. } = stored.signal(&grant)?;
        let (process, rv, spare, flag, compact) =
            (process.into(), rv.into(), spare.into(), flag.into(), compact.into());
        result.write(SoftharqSignal {
            process,
            rv,
            spare,
            flag,
            compact,
            ..SoftharqSignal::default()
        });
        Ok(())
    })
}

/// Takes such a message in slot `now`, with its `format` and the rest of its fields in `grant`.
///
/// `grant` becomes the one to receive with. An activation is stored instead, and makes its `coded_bits`
/// 0: ask for the occasion of `now` next.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_semi_persistent_interpret(
    stored: *mut SoftharqSemiPersistent,
    now: u64,
    signal: *const SoftharqSignal,
    format: *const SoftharqFormat,
    grant: *mut SoftharqGrant,
) -> SoftharqStatus {
    guard(|| {
        // SAFETY: it is a handle.
        let stored = unsafe { SoftharqSemiPersistent::get(stored)? };
        // SAFETY: the caller's structs and buffers are as long as it says.
        let (given, format, (fields, result)) =
            unsafe { (read(signal)?, SoftharqFormat::read(format)?, update(grant)?) };
        let mut signal =
            Signal::new(byte("the process field", given.process)?, byte("the RV field", given.rv)?);
        (signal.spare, signal.flag, signal.compact) =
            (byte("the spare bits", given.spare)?, given.flag != 0, given.compact != 0);
        let meant = stored.interpret(now, signal, &fields.grant(format)?)?;
        result.write(meant.map(|grant| fields.with(&grant)).unwrap_or_default());
        Ok(())
    })
}
