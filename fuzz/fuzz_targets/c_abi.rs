//! Runs of C calls with at most one wrong argument each. A call that fails writes nothing, and a
//! run without a fault gets its bits through.

#![no_main]

use std::mem::MaybeUninit;
use std::ptr::{null, null_mut};

use arbitrary::Arbitrary;
use softharq::Format;
use softharq_c::*;
use softharq_fuzz::*;

/// The interface does the same at any size, and small blocks are cheap.
const MAX_BYTES: usize = 64;

#[derive(Arbitrary, Debug)]
struct Setup {
    format: AnyFormat,
    qm: Pick,
    storage_bits: Pick,
    own_memory: bool,
    fault: Option<Fault>,
}

#[derive(Arbitrary, Clone, Copy, Debug)]
enum Run {
    Exchange { process: Small, erased: bool },
    CodeBlock { rv: Pick, run: Option<(Pick, [u16; 2])> },
    Sizing,
    Uplink { symbols: [Small; 3], mcs: Pick },
}

/// What every run starts from.
struct Bench {
    worker: *mut SoftharqWorker,
    format: SoftharqFormat,
    grant: SoftharqGrant,
    storage_bits: u32,
    transmitter: *mut SoftharqTransmitter,
    receiver: *mut SoftharqReceiver,
    /// No run has had a fault.
    is_sound: bool,
}

thread_local! {
    static WORKER: *mut SoftharqWorker = {
        let mut worker = MaybeUninit::uninit();
        // SAFETY: null names the best back end, and the call always sets the handle.
        unsafe { (softharq_worker_new(null(), Some(&mut worker)), worker.assume_init()).1 }
    };
}

libfuzzer_sys::fuzz_target!(|script: Script<Setup, (Run, Option<Fault>), 6>| {
    let Some(mut bench) = Bench::new(&script.setup) else { return };
    // It holds the receiver's memory.
    let mut lasting = Calls::new(script.setup.fault, 4);
    // SAFETY: `Calls` makes each pointer null or as long as is said, and the handles are null or
    // live until they are freed here.
    unsafe {
        bench.connect(&mut lasting, script.setup.own_memory);
        for &(run, fault) in &script.events {
            let _ = match run {
                Run::Exchange { process, erased } => bench.exchange(fault, process.get(), erased),
                Run::CodeBlock { rv, run } => bench.code_block(fault, rv.below(4) as u32, run),
                Run::Sizing => bench.sizing(fault),
                Run::Uplink { symbols, mcs } => {
                    bench.uplink(fault, symbols.map(|it| u32::from(it.get() % 9)), mcs)
                }
            };
        }
        softharq_transmitter_free(bench.transmitter);
        softharq_receiver_free(bench.receiver);
    }
});

#[allow(unsafe_op_in_unsafe_fn, reason = "the target's one block says why all of this is sound")]
impl Bench {
    fn new(setup: &Setup) -> Option<Self> {
        let (format, qm) = (setup.format.up_to(MAX_BYTES)?, setup.qm.of(&[2, 1, 4, 6, 8, 10]));
        let (standard, base_graph) = match format {
            Format::Nr(format) => (SOFTHARQ_NR, format.base_graph().number() as u32),
            _ => (SOFTHARQ_LTE, 0),
        };
        let tbs = format.tbs() as u32;
        let coded_bits = (5 * tbs + 400).next_multiple_of(qm);
        Some(Self {
            worker: WORKER.with(|worker| *worker),
            format: SoftharqFormat { standard, tbs, base_graph, ..Default::default() },
            grant: SoftharqGrant { coded_bits, qm, ..Default::default() },
            storage_bits: setup.storage_bits.of(&[0, 8, 4, 3, 2]),
            transmitter: null_mut(),
            receiver: null_mut(),
            is_sound: setup.fault.is_none(),
        })
    }

    unsafe fn connect(&mut self, calls: &mut Calls, own_memory: bool) {
        let (mut info, storage_bits) = (SoftharqFormatInfo::default(), self.storage_bits);
        calls.expect(softharq_format_info(&self.format, storage_bits, &mut info));
        let config = calls.numbers(SoftharqConfig { processes: 2, ..Default::default() });
        let (partitions, partition_bytes) = (calls.number(2), calls.number(info.partition_bytes));
        let (memory, memory_bytes) = match own_memory {
            true => calls.buffer(&vec![0xEE; 2 * info.partition_bytes as usize]),
            false => (null_mut(), 0),
        };
        let storage = SoftharqStorage {
            partitions,
            partition_bytes,
            storage_bits,
            memory,
            memory_bytes,
            ..Default::default()
        };
        let (mut transmitter, mut receiver) = (MaybeUninit::uninit(), MaybeUninit::uninit());
        calls.expect(softharq_transmitter_new(config, Some(&mut transmitter)));
        calls.expect(softharq_receiver_new(config, &storage, Some(&mut receiver)));
        (self.transmitter, self.receiver) = (transmitter.assume_init(), receiver.assume_init());
    }

    /// Sends a block or what is due, receives it, and returns the feedback.
    unsafe fn exchange(&mut self, fault: Option<Fault>, process: u8, erased: bool) -> Option<()> {
        self.is_sound &= fault.is_none();
        let (mut calls, process) = (Calls::new(fault, 12), u32::from(process));
        let (mut due, mut fate) = (MaybeUninit::new(0), MaybeUninit::uninit());
        let transmitter = || self.transmitter.as_mut();
        let status = softharq_transmitter_failed_groups(
            transmitter().as_deref(),
            process,
            0,
            Some(&mut due),
        );
        calls.check(status).then_some(())?;
        let sent = random_bytes(process.into(), self.format.tbs as usize / 8);
        let format = if due.assume_init() == 0 { calls.numbers(self.format) } else { null_mut() };
        let grant = calls.numbers(SoftharqGrant { process, ..self.grant });
        let (payload, bytes) = calls.buffer(&sent);
        let (coded, room) = calls.buffer(&vec![0; self.grant.coded_bits.div_ceil(8) as usize]);
        let worker = || self.worker.as_mut();
        let status = softharq_transmitter_send(
            transmitter(),
            worker(),
            format,
            grant,
            payload,
            bytes,
            coded,
            room,
        );
        assert!(calls.check(status) || !self.is_sound);

        let signalled = (status == SoftharqStatus::Ok).then(|| grant.read_unaligned())?;
        let llrs = llrs(&mut calls, coded, signalled.coded_bits, if erased { 0 } else { 20 });
        let (format, grant) = (
            calls.numbers(self.format),
            calls.numbers(SoftharqGrant { size: self.grant.size, ..signalled }),
        );
        let ((payload, room), report) =
            (calls.buffer(&vec![0; bytes]), calls.numbers(SoftharqReport::default()));
        let receiver = self.receiver.as_mut();
        let status = softharq_receiver_receive(
            receiver,
            worker(),
            format,
            grant,
            llrs,
            payload,
            room,
            report,
        );
        let report = if calls.check(status) { report.read_unaligned() } else { Default::default() };
        assert!(!erased || report.payload_bytes == 0 || !self.is_sound, "erased input passed");
        if self.is_sound && !erased {
            assert_eq!(
                (report.feedback, calls.contents(payload)),
                (SOFTHARQ_FEEDBACK_ACK, &sent[..])
            );
        }
        let [process, codeword, feedback] =
            [process, 0, report.feedback].map(|it| calls.number(it));
        let status = softharq_transmitter_feedback(
            transmitter(),
            process,
            codeword,
            feedback,
            Some(&mut fate),
        );
        assert!(calls.check(status) || !self.is_sound);
        Some(())
    }

    /// Takes one code block through every kernel. `run` overwrites a received run of its buffer.
    unsafe fn code_block(
        &self,
        fault: Option<Fault>,
        rv: u32,
        run: Option<(Pick, [u16; 2])>,
    ) -> Option<()> {
        let (mut calls, worker) = (Calls::new(fault, 26), || self.worker.as_mut());
        let (format, grant) = (calls.numbers(self.format), calls.numbers(self.grant));
        let (index, block) = (calls.number(0), calls.numbers(SoftharqCodeBlock::default()));
        calls.expect(softharq_code_block(format, grant, index, block))?;
        let block =
            SoftharqCodeBlock { size: SoftharqCodeBlock::default().size, ..block.read_unaligned() };
        let (e, qm) = (block.soft_bits.next_multiple_of(self.grant.qm), self.grant.qm);

        let mut message = vec![0; block.bytes as usize];
        let (start, len) = (block.info_offset as usize, block.payload_bits as usize - 24);
        message[start / 8..][..len / 8].copy_from_slice(&random_bytes(rv.into(), len / 8));
        let end = if block.standard == SOFTHARQ_NR { block.k - block.filler } else { block.k };
        let covered = calls.number(end - if block.crc == SOFTHARQ_CRC_16 { 16 } else { 24 });
        let ((bits, bytes), crc) = (calls.buffer(&message), calls.number(block.crc));
        calls.expect(softharq_crc_attach(
            worker().as_deref(),
            crc,
            bits,
            bytes,
            covered as usize,
        ))?;

        let (given, (coded, room)) =
            (calls.numbers(block), calls.buffer(&vec![0; e.div_ceil(8) as usize]));
        let [version, order, offset, count] = [rv, qm, 0, e].map(|it| calls.number(it));
        calls.expect(softharq_encode_block(
            worker(),
            given,
            version,
            order,
            bits,
            bytes,
            coded,
            room,
            offset,
            count,
        ))?;

        let (given, llrs) = (calls.numbers(block), llrs(&mut calls, coded, e, 20));
        let (memory, capacity) = calls.buffer(&vec![0x80; block.soft_bits as usize]);
        let scale = f32::from_bits(calls.number(0));
        let mut soft = SoftharqSoftBuffer { llrs: memory.cast(), capacity, ..Default::default() };
        run.inspect(|&(index, run)| soft.received[index.below(8)] = run);
        let status = softharq_dematch(worker(), given, rv, qm, llrs, scale, &mut soft, None);
        calls.check(status).then_some(())?;
        self.pack_and_unpack(&mut calls, &mut soft)?;

        let (given, iterations) = (calls.numbers(block), calls.number(4));
        let ((out, room), decoded) =
            (calls.buffer(&message), calls.numbers(SoftharqDecoded::default()));
        calls.expect(softharq_decode_block(
            worker(),
            given,
            &mut soft,
            iterations,
            out,
            room,
            decoded,
        ))?;
        if !calls.is_faulty() && run.is_none() {
            assert_eq!(
                (decoded.read_unaligned().passed, calls.contents(out)),
                (1, calls.contents(bits))
            );
        }
        Some(())
    }

    unsafe fn pack_and_unpack(
        &self,
        calls: &mut Calls,
        soft: &mut SoftharqSoftBuffer,
    ) -> Option<()> {
        let (worker, bits) = (self.worker.as_ref(), calls.number(self.storage_bits));
        let (mut most, mut written) = (MaybeUninit::uninit(), MaybeUninit::uninit());
        calls.expect(softharq_packed_bytes(soft.capacity as u32, bits, Some(&mut most)))?;
        let overlapping =
            softharq_pack(worker, soft, bits, soft.llrs.cast(), 1, Some(&mut written));
        assert_eq!(overlapping, SoftharqStatus::BadPointer);
        let (packed, room) = calls.buffer(&vec![0; most.assume_init()]);
        calls.expect(softharq_pack(worker, soft, bits, packed, room, Some(&mut written)))?;
        let packed = calls.contents(packed)[..written.assume_init()].to_vec();
        let (packed, bytes) = calls.buffer(&packed);
        calls.expect(softharq_unpack(worker, packed, bytes, soft))
    }

    /// Takes an MCS, and a block over a scrambled PUSCH into an owned reception of a combiner.
    unsafe fn uplink(
        &self,
        fault: Option<Fault>,
        [cqi, ri, ack]: [u32; 3],
        mcs: Pick,
    ) -> Option<()> {
        let (mut calls, worker) = (Calls::new(fault, 20), || self.worker.as_mut());
        let allocation = calls.numbers(SoftharqLteAllocation { prbs: 1, ..Default::default() });
        let (format, grant) =
            (calls.numbers(SoftharqFormat::default()), calls.numbers(SoftharqGrant::default()));
        let (table, mcs) = (calls.number(SOFTHARQ_MCS_UPLINK), calls.number(mcs.below(11) as u32));
        calls.expect(softharq_lte_mcs(table, mcs, allocation, format, grant))?;
        let format = SoftharqFormat { size: self.format.size, ..format.read_unaligned() };
        let (all, control_bits) = (576, 2 * (cqi + ri + ack));
        let grant = SoftharqGrant { coded_bits: all - 2 * (cqi + ri), qm: 2, ..Default::default() };
        let pusch = SoftharqPusch {
            coded_bits: all,
            qm: 2,
            symbols: 12,
            cqi_symbols: cqi,
            ri_symbols: ri,
            ri_bits: 1,
            ack_symbols: ack,
            ack_bits: 2,
            scrambled: 1,
            ..Default::default()
        };
        let sent = random_bytes(mcs.into(), format.tbs as usize / 8);
        let ((payload, bytes), (data, room)) = (calls.buffer(&sent), calls.buffer(&[0; 72]));
        calls.expect(softharq_encode(worker(), &format, &grant, payload, bytes, data, room))?;
        let (given, control, coded) =
            (calls.numbers(pusch), calls.buffer(&[0; 6]), calls.buffer(&[0; 72]));
        calls.expect(softharq_pusch_multiplex(
            worker().as_deref(),
            given,
            data,
            room,
            control.0,
            control.1,
            coded.0,
            coded.1,
        ))?;
        let (given, heard) = (calls.numbers(pusch), llrs(&mut calls, coded.0, all, 20));
        let [data, control] =
            [grant.coded_bits, control_bits].map(|len| calls.buffer(&vec![0; 2 * len as usize]));
        calls.expect(softharq_pusch_demultiplex(
            worker().as_deref(),
            given,
            heard,
            data.0.cast(),
            data.1 / 2,
            control.0.cast(),
            control.1 / 2,
        ))?;

        let storage = SoftharqStorage { partition_bytes: 1000, ..Default::default() };
        let (mut combiner, mut reception) = (MaybeUninit::uninit(), MaybeUninit::uninit());
        calls.expect(softharq_combiner_new(1, &storage, Some(&mut combiner)));
        calls.expect(softharq_reception_new(1, Some(&mut reception)));
        let (combiner, reception) = (combiner.assume_init(), reception.assume_init());
        let mut receive = || {
            let (format, grant, way) =
                (calls.numbers(format), calls.numbers(grant), calls.number(0));
            calls.expect(softharq_combiner_start(
                combiner.as_mut(),
                reception.as_ref(),
                0,
                way,
                format,
                grant,
            ))?;
            let llrs = softharq_llrs_i16(data.0.cast(), data.1 / 2);
            calls.expect(softharq_reception_run(reception.as_ref(), worker(), llrs, 0, None))?;
            let ((out, room), report) =
                (calls.buffer(&vec![0; bytes]), calls.numbers(SoftharqReport::default()));
            calls.expect(softharq_combiner_finish(
                combiner.as_mut(),
                reception.as_ref(),
                worker(),
                llrs,
                out,
                room,
                report,
            ))?;
            assert!(calls.is_faulty() || calls.contents(out) == sent);
            Some(())
        };
        let received = receive();
        softharq_combiner_free(combiner);
        softharq_reception_free(reception);
        received
    }

    unsafe fn sizing(&self, fault: Option<Fault>) -> Option<()> {
        let mut calls = Calls::new(fault, 6);
        let sizing = calls.numbers(SoftharqLteSizing { n_soft: 1_827_072, ..Default::default() });
        let plan = calls.numbers(SoftharqLtePlan::default());
        calls.expect(softharq_lte_plan(sizing, plan))?;
        let allocation = calls.numbers(SoftharqNrAllocation {
            prbs: 1 + self.format.tbs / 2,
            symbols: 12,
            code_rate_x2048: 3 * self.format.tbs,
            qm: self.grant.qm,
            ..Default::default()
        });
        let format = calls.numbers(SoftharqFormat::default());
        calls.expect(softharq_nr_format(allocation, format))?;
        let (bits, info) = (calls.number(0), calls.numbers(SoftharqFormatInfo::default()));
        calls.expect(softharq_format_info(format, bits, info))
    }
}

/// The first `count` bits at `coded`, or as many as there are, as LLRs in i16.
fn llrs(calls: &mut Calls, coded: *mut u8, count: u32, magnitude: i16) -> SoftharqLlrs {
    let coded = calls.contents(coded);
    let bits = unpack_bits(coded, (count as usize).min(8 * coded.len()));
    let llr = |one| i16::to_ne_bytes(if one { -magnitude } else { magnitude });
    let (data, bytes) = calls.buffer(bits.into_iter().map(llr).collect::<Vec<_>>().as_flattened());
    softharq_llrs_i16(data.cast(), bytes / 2)
}
