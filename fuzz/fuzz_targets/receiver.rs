//! A transmitter and a receiver on a link that loses and corrupts everything.
//!
//! A twin of the receiver gets only the calls that were accepted, so the two differ if a refused
//! call changes anything. Beside a two-tier store it has flat partitions, and it never uses an owned
//! reception.

#![no_main]

use std::cell::RefCell;
use std::collections::HashMap;

use arbitrary::Arbitrary;
use softharq::buffer::*;
use softharq::fec::{self, Crc, Decoded, ldpc, turbo};
use softharq::llr::Spans;
use softharq::*;
use softharq_fuzz::*;

/// Two code blocks, or three with base graph 2.
const MAX_BYTES: usize = 1100;

#[derive(Arbitrary, Debug)]
struct Setup {
    config: AnyConfig,
    formats: [AnyFormat; 2],
    store: Pick,
    slot_bytes: Option<Size>,
    storage_bits: Pick,
    groups: Small,
    retry_alone: bool,
    scale: AnyScale,
}

#[derive(Arbitrary, Debug)]
struct Event {
    process: Small,
    codeword: Small,
    format: Small,
    rnti: Pick,
    /// The coded bits, in 1/64 of the size.
    length: u8,
    modulation: Pick,
    signal: Signal,
    mishap: Pick,
    value: Pick,
    c_init: Option<u16>,
    is_owned: bool,
}

libfuzzer_sys::fuzz_target!(|script: Script<Setup, Event, 16>| {
    // A refused set-up ends the run.
    let _ = choose_store(&script.setup, &script.events);
});

fn choose_store(setup: &Setup, events: &[Event]) -> Option<()> {
    let (config, bits) = (setup.config.get(), setup.storage_bits.of(StorageBits::ALL));
    let (keys, formats) = (config.buffers(), setup.formats.map(|format| format.up_to(MAX_BYTES)));
    let formats = [formats[0]?, formats[1]?];
    config.validate().ok().filter(|()| keys < 20)?;
    let bytes = formats.map(|format| layout(&format, bits).partition_bytes()).into_iter().max()?;
    let bytes = setup.slot_bytes.map_or(bytes, |cut| bytes - cut.up_to(bytes - 1));
    let pool = |count| PartitionPool::new(PoolConfig::new(keys, count, bytes)).unwrap();
    let shared = |blocks| {
        let config =
            SharedConfig::new(blocks, bytes).with_ues(1).with_keys(keys).with_blocks_per_key(2);
        SharedPool::new(config).unwrap().attach().unwrap()
    };
    let two_tier = || TwoTierStore::new(TwoTierConfig::minimal(keys, bytes)).unwrap();
    match setup.store.below(4) {
        0 => Link::new(setup, formats, pool(keys), pool(keys)).run(events),
        1 => Link::new(setup, formats, two_tier(), pool(keys)).run(events),
        2 => Link::new(setup, formats, pool(1), pool(1)).run(events),
        _ => Link::new(setup, formats, shared(2), shared(2)).run(events),
    }
    Some(())
}

thread_local! {
    /// The last code block that a decoder passed, without the filler before it.
    static PASSED: RefCell<Vec<u8>> = RefCell::default();
    static RECEPTION: OwnedReception = OwnedReception::new(3).unwrap();
    /// No result depends on what these did before, and they take long to make.
    static TOOLS: RefCell<(Encoder, Worker)> = {
        let backend = Backend::best();
        let worker = Worker::new(backend)
            .with_turbo(Watched(turbo::Decoder::new(backend)))
            .with_ldpc(Watched(ldpc::Decoder::new(backend)));
        RefCell::new((Encoder::new(backend), worker))
    };
}

/// A process and a codeword.
type Id = (u8, u8);

struct Link<S, T> {
    transmitter: Transmitter,
    receiver: Receiver<S>,
    twin: Receiver<T>,
    formats: [Format; 2],
    groups: Groups,
    /// The format and payload that each process and codeword is sending.
    on_air: HashMap<Id, (Format, Vec<u8>)>,
    /// Every payload, with each soft buffer that was offered it. Broadcasts have one to themselves.
    offered: Vec<(Option<Id>, Vec<u8>)>,
    /// Some LLRs were positive whatever was sent.
    leans_to_zeros: bool,
}

impl<S: SoftStore, T: SoftStore> Link<S, T> {
    fn new(setup: &Setup, formats: [Format; 2], store: S, twin: T) -> Self {
        Self {
            transmitter: Transmitter::new(setup.config.get()).unwrap(),
            receiver: receiver(setup, store),
            twin: receiver(setup, twin),
            formats,
            groups: Groups::new(usize::from(setup.groups.get()) + 1).unwrap_or(Groups::WHOLE),
            on_air: HashMap::new(),
            offered: Vec::new(),
            leans_to_zeros: false,
        }
    }

    fn run(mut self, events: &[Event]) {
        for (serial, event) in events.iter().enumerate() {
            let (process, codeword) = (event.process.get(), event.codeword.get());
            let before = self.transmitter.clone();
            let Some((grant, coded)) = self.send(event, serial as u64) else {
                assert_eq!(self.transmitter, before);
                continue;
            };
            let report = self.receive(event, grant, coded);
            let fate = match (event.mishap.below(32), report) {
                (0..4, _) | (_, None) => {
                    self.transmitter.feedback(process, codeword, event.value.of(&FEEDBACKS))
                }
                (_, Some((Some(Feedback::Nack), failed))) => {
                    self.transmitter.group_feedback(process, codeword, failed)
                }
                (_, Some((feedback, _))) => self.transmitter.feedback(process, codeword, feedback),
            };
            if fate.unwrap() != Fate::Retransmit {
                self.on_air.remove(&(process, codeword));
            }
        }
        self.receiver.reset();
        assert_eq!(self.receiver.store().stats().occupied, 0, "soft bits outlived a reset");
    }

    fn send(&mut self, event: &Event, serial: u64) -> Option<(Grant, Vec<bool>)> {
        let id = (event.process.get(), event.codeword.get());
        let (format, due) =
            (self.formats[usize::from(event.format.get() % 2)], self.on_air.get(&id));
        let (format, payload) =
            due.cloned().unwrap_or_else(|| (format, random_bytes(serial, format.tbs() / 8)));
        let modulation = event.modulation.of(Modulation::ALL);
        let g = ((format.tbs() + 24) * usize::from(event.length) / 64)
            .next_multiple_of(modulation.qm());
        let groups = if matches!(format, Format::Nr(_)) { self.groups } else { Groups::WHOLE };
        let transmission = Transmission::new(g, modulation, 1, Rv::ZERO).ok()?.with_groups(groups);
        let scrambling = event.c_init.and_then(|c_init| Scrambling::new(c_init.into()).ok());
        let transmission = scrambling.map_or(transmission, |it| transmission.with_scrambling(it));
        let grant = Grant::new(id.0, format, transmission).with_codeword(id.1);
        let (grant, mut coded) = (grant.with_rnti(event.rnti.of(&RNTIS)), vec![0; g.div_ceil(8)]);
        let send = if due.is_some() { Transmitter::resend } else { Transmitter::send };
        let sent = TOOLS.with_borrow_mut(|(encoder, _)| {
            send(&mut self.transmitter, encoder, &grant, &payload, &mut coded)
        });
        let grant = sent.ok()?;
        self.on_air.insert(id, (format, payload));
        Some((grant, unpack_bits(&coded, g)))
    }

    /// Returns the feedback and the failed groups, unless the reception is lost or refused.
    fn receive(
        &mut self,
        event: &Event,
        mut grant: Grant,
        mut coded: Vec<bool>,
    ) -> Option<(Option<Feedback>, u8)> {
        let (format, sent) = self.on_air[&(grant.process(), grant.codeword())].clone();
        let (transmission, value) = (grant.transmission(), event.value);
        let mut room = self.formats.map(|format| format.tbs() / 8).into_iter().max()?;
        let with_groups = |groups| grant.with_transmission(transmission.with_groups(groups));
        match event.mishap.below(32) {
            4 | 5 => return None,
            6 | 7 => grant = grant.with_ndi(grant.ndi() ^ value.of(&[1, 1, 2, 255])),
            8 => grant = grant.with_process(value.below(3) as u8),
            9 => grant = grant.with_format(value.of(&[None, Some(self.formats[0])])),
            10 => grant = grant.with_rnti(value.of(&RNTIS)),
            11 => {
                grant = grant.with_transmission(transmission.with_rv(Rv::new(value.below(4)).ok()?))
            }
            12 => grant = with_groups(transmission.groups().with_flush(true)),
            13 => grant = with_groups(Groups::new(8).ok()?.with_sent(value.below(256) as u8).ok()?),
            14 => coded.push(false),
            15 => room = format.tbs() / 8 - 1,
            16 => _ = self.receiver.prefetch(&grant),
            17 => assert_eq!(self.receiver.discard(0, 0), self.twin.discard(0, 0)),
            18 => (_, _) = (self.receiver.reset(), self.twin.reset()),
            19 => grant = Bundle::new(4).ok()?.slot(&grant, value.below(4)).ok()?,
            _ => {}
        }
        let values = event.signal.carry(&coded);
        let (mut payload, mut twin_payload) = (vec![0xA5; room], vec![0x5A; room]);
        let report = TOOLS.with_borrow_mut(|(_, worker)| {
            // Only `finish` sees the slices, so an owned reception gets right ones.
            let report = if event.is_owned && !(14..=15).contains(&event.mishap.below(32)) {
                RECEPTION.with(|reception| {
                    self.receiver.start(reception, &grant).ok()?;
                    reception
                        .claim()
                        .into_iter()
                        .try_for_each(|job| job.run(worker, values.llrs()))
                        .unwrap();
                    Some(
                        self.receiver
                            .finish(reception, worker, values.llrs(), &mut payload)
                            .unwrap()
                            .unwrap(),
                    )
                })?
            } else {
                self.receiver.receive(worker, &grant, values.llrs(), &mut payload).ok()?
            };
            let twin = self.twin.receive(worker, &grant, values.llrs(), &mut twin_payload);
            assert_eq!(Ok(report), twin);
            Some(report)
        })?;
        let is_broadcast = matches!(grant.rnti(), Rnti::Broadcast { .. });
        let buffer = (!is_broadcast).then_some((grant.process(), grant.codeword()));
        self.leans_to_zeros |= event.signal.leans_to_zeros();
        self.offered.push((buffer, sent));
        report.payload.inspect(|payload| self.check_delivery(buffer, payload));
        assert!(
            report.feedback != Some(Feedback::Ack) || report.payload.is_some() || report.duplicate
        );
        Some((report.feedback, report.failed_groups))
    }

    fn check_delivery(&self, buffer: Option<Id>, payload: &[u8]) {
        let is_zeros = payload.iter().all(|&byte| byte == 0);
        if is_zeros && self.leans_to_zeros {
            return;
        }
        let mut offers = self.offered.iter().filter(|(_, sent)| sent == payload).peekable();
        // Noise passes one CRC now and then. That excuses neither another block nor zeros, whose
        // CRC always passes. A payload of a few bytes can be either by chance.
        let is_stranger = offers.peek().is_none() && !is_zeros;
        let is_chance = (is_stranger || payload.len() < 4)
            && PASSED.with_borrow(|block| block.starts_with(payload));
        assert!(offers.any(|(to, _)| *to == buffer) || is_chance, "a wrong payload was delivered");
    }
}

fn receiver<S: SoftStore>(setup: &Setup, store: S) -> Receiver<S> {
    let bits = setup.storage_bits.of(StorageBits::ALL);
    let mut receiver = Receiver::new(setup.config.get(), store, bits).unwrap();
    receiver.set_iterations(Iterations::at_most(2).unwrap());
    receiver.set_retry_alone(setup.retry_alone);
    receiver.set_scale(setup.scale.get());
    receiver
}

/// A decoder that notes in [`PASSED`] what it passes.
struct Watched<D>(D);

fn note(decoded: Decoded, bits: &[u8]) -> Decoded {
    if decoded.passed {
        PASSED.set(bits.to_vec());
    }
    decoded
}

impl turbo::Decode for Watched<turbo::Decoder> {
    fn order(&self, code: turbo::Code) -> turbo::Order {
        self.0.order(code)
    }

    fn decode(
        &mut self,
        code: turbo::Code,
        llrs: &[i8],
        crc: Option<Crc>,
        iterations: Iterations,
        bits: &mut [u8],
    ) -> Result<Decoded, fec::Error> {
        Ok(note(self.0.decode(code, llrs, crc, iterations, bits)?, &bits[code.filler() / 8..]))
    }
}

impl ldpc::Decode for Watched<ldpc::Decoder> {
    fn decode(
        &mut self,
        code: ldpc::Code,
        llrs: &[i8],
        received: &Spans,
        crc: Option<Crc>,
        iterations: Iterations,
        bits: &mut [u8],
    ) -> Result<Decoded, fec::Error> {
        Ok(note(self.0.decode(code, llrs, received, crc, iterations, bits)?, bits))
    }
}
