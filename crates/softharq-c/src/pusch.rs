//! LTE's uplink channel interleaver, and the control information among the data.

use std::ffi::c_void;
use std::mem::MaybeUninit;

use softharq::llr::Llr;
use softharq::ratematch::lte::Pusch;
use softharq::{Backend, Llrs, Modulation, Scrambling};

use crate::kernels::backend;
use crate::pointer::{input, output, required};
use crate::status::{Failure, Result, SoftharqStatus, guard};
use crate::values::{or, scrambling};
use crate::versioned::{read, versioned};
use crate::{SoftharqLlrs, SoftharqWorker};

/// Where data and control lie in one PUSCH transmission (36.212 5.2.2.7 and 5.2.2.8).
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoftharqPusch {
    /// `sizeof` this struct.
    pub size: u32,
    /// The coded bits in all.
    pub coded_bits: u32,
    /// Q_m.
    pub qm: u32,
    /// Layers of the transport block, 1 or 2. 0 means 1.
    pub layers: u32,
    /// SC-FDMA symbols without the reference signals: 12 or 11, or with the extended prefix 10 or 9.
    pub symbols: u32,
    /// Q'_CQI: its coded symbols on each layer.
    pub cqi_symbols: u32,
    /// Q'_RI.
    pub ri_symbols: u32,
    /// The bits that they encode, which decide the placeholders.
    pub ri_bits: u32,
    /// Q'_ACK.
    pub ack_symbols: u32,
    /// The bits that they encode.
    pub ack_bits: u32,
    /// Not 0 if the bits are scrambled.
    pub scrambled: u32,
    /// The scrambler's initial value.
    pub c_init: u32,
}
versioned!(SoftharqPusch, 48);

impl SoftharqPusch {
    fn layout(self) -> Result<(Pusch, Option<Scrambling>)> {
        let modulation = Modulation::from_qm(self.qm as usize)?;
        let pusch = Pusch::new(
            self.coded_bits as usize,
            modulation,
            or(self.layers, 1),
            self.symbols as usize,
        )?
        .with_ri(self.ri_symbols as usize, self.ri_bits as usize)?
        .with_ack(self.ack_symbols as usize, self.ack_bits as usize)?
        .with_cqi(self.cqi_symbols as usize)?;
        Ok((pusch, scrambling(self.scrambled, self.c_init)?))
    }
}

/// # Safety
///
/// Each output has room for as many `T` as it says.
unsafe fn demultiplex<T: Llr>(
    backend: Backend,
    (pusch, scrambling): (Pusch, Option<Scrambling>),
    llrs: &[T],
    [(data, data_count), (control, control_count)]: [(*mut c_void, usize); 2],
) -> Result {
    softharq::fec::Error::check_room("the data's LLRs", data_count, pusch.data_bits())?;
    softharq::fec::Error::check_room("the control LLRs", control_count, pusch.control_bits())?;
    // SAFETY: the contracts are the same.
    let (data, control) = unsafe {
        (
            output("the data's LLRs", data.cast(), pusch.data_bits())?,
            output("the control LLRs", control.cast(), pusch.control_bits())?,
        )
    };
    Ok(pusch.demultiplex(backend, llrs, scrambling, data, control)?)
}

/// Gives the coded bits G of the transport block, and those of the CQI, RI and ACK together.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_pusch_bits(
    pusch: *const SoftharqPusch,
    data_bits: Option<&mut MaybeUninit<u32>>,
    control_bits: Option<&mut MaybeUninit<u32>>,
) -> SoftharqStatus {
    guard(|| {
        let (data, control) =
            (required("data_bits", data_bits)?, required("control_bits", control_bits)?);
        // SAFETY: the caller's structs and buffers are as long as it says.
        let (pusch, _) = unsafe { read(pusch)? }.layout()?;
        data.write(pusch.data_bits() as u32);
        control.write(pusch.control_bits() as u32);
        Ok(())
    })
}

/// Descrambles and sorts the demodulator's `llrs` into two arrays of their own type and sign, with room
/// for `data_count` and `control_count` values.
///
/// `data` gets the G LLRs to receive with, and `control` those of the CQI, then the RI, then the ACK.
/// What the ACK overwrote is 0. So is the placeholder x, while y becomes a second LLR of its bit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_pusch_demultiplex(
    worker: Option<&SoftharqWorker>,
    pusch: *const SoftharqPusch,
    llrs: SoftharqLlrs,
    data: *mut c_void,
    data_count: usize,
    control: *mut c_void,
    control_count: usize,
) -> SoftharqStatus {
    guard(|| {
        let (backend, outputs) = (backend(worker)?, [(data, data_count), (control, control_count)]);
        // SAFETY: the caller's structs and buffers are as long as it says.
        unsafe {
            let layout = read(pusch)?.layout()?;
            match llrs.demodulated()?.llrs() {
                Llrs::I8(llrs) => demultiplex(backend, layout, llrs, outputs),
                Llrs::I16(llrs) => demultiplex(backend, layout, llrs, outputs),
                Llrs::F32(llrs) => demultiplex(backend, layout, llrs, outputs),
                _ => Err(Failure::Unknown("the type of the LLRs is not known")),
            }
        }
    })
}

/// Multiplexes, interleaves and scrambles packed bits into `coded`. `control` has those of the CQI, then
/// the RI, then the ACK. The values at placeholders are ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_pusch_multiplex(
    worker: Option<&SoftharqWorker>,
    pusch: *const SoftharqPusch,
    data: *const u8,
    data_bytes: usize,
    control: *const u8,
    control_bytes: usize,
    coded: *mut u8,
    coded_bytes: usize,
) -> SoftharqStatus {
    guard(|| {
        // SAFETY: the caller's structs and buffers are as long as it says.
        let ((pusch, scrambling), data, control, coded) = unsafe {
            (
                read(pusch)?.layout()?,
                input("the data", data, data_bytes)?,
                input("the control bits", control, control_bytes)?,
                output("the output", coded, coded_bytes)?,
            )
        };
        Ok(pusch.multiplex(backend(worker)?, data, control, scrambling, coded)?)
    })
}
