//! The HARQ state machines under any events: a refusal changes nothing, and a preview is right.

#![no_main]

use std::collections::HashMap;
use std::fmt::Debug;

use arbitrary::Arbitrary;
use softharq::control::*;
use softharq_fuzz::{AnyConfig, FEEDBACKS, Pick, RNTIS, Script, Small};

#[derive(Arbitrary, Debug)]
struct Setup {
    machine: Pick,
    config: AnyConfig,
    start: Pick,
    allocations: [AnyAllocation; 2],
    addressing: [Pick; 2],
}

#[derive(Arbitrary, Clone, Copy, Debug)]
struct AnyAllocation {
    standard: Pick,
    period: Pick,
    fields: [Small; 6],
    rotation: Pick,
    subframe_offset: i8,
}

#[derive(Arbitrary, Clone, Copy, Debug)]
struct Event {
    kind: Pick,
    fields: [Small; 4],
    choice: Pick,
    step: Pick,
    slot: Pick,
}

impl Event {
    fn repetition(self) -> Repetition {
        Repetition::new(self.slot.below(8) as u8, 4).unwrap_or(Repetition::ONLY)
    }
}

libfuzzer_sys::fuzz_target!(|script: Script<Setup, Event, 300>| {
    let machines = [receive, transmit, uplink, semi_persistent, scch_less, clock];
    // A refused set-up ends the run.
    let _ = script.setup.machine.of(&machines)(&script.setup, &script.events);
});

/// Gives `machine` each event with its time, which mostly moves on a little.
fn drive<M: Clone + PartialEq + Debug>(
    mut machine: M,
    setup: &Setup,
    events: &[Event],
    mut apply: impl FnMut(&mut M, Event, u64) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut now = setup.start.of(&[0, 10_230, u32::MAX.into(), i64::MAX as u64, u64::MAX - 40]);
    for &event in events {
        now = now.saturating_add_signed(event.step.of(&[1, 1, 1, 1, 0, 2, 6, 8, 10, -1, 1 << 40]));
        let before = machine.clone();
        if apply(&mut machine, event, now).is_err() {
            assert_eq!(machine, before);
        }
    }
    Ok(())
}

fn receive(setup: &Setup, events: &[Event]) -> Result<(), Error> {
    let (config, mut tickets, mut reported) = (setup.config.get(), Vec::new(), Vec::new());
    drive(ReceiveEntity::new(config)?, setup, events, |entity, event, _| {
        let ([a, b, c, d], choice) = (event.fields.map(Small::get), event.choice);
        let step = match (event.kind.below(16), tickets.iter().rev().nth(a.into())) {
            (0, _) => return entity.discard(a, b),
            (1, _) => {
                match choice.below(4) {
                    0 => entity.reset(),
                    1 => entity.start_contention(),
                    2 => _ = entity.resolve_contention(),
                    _ => entity.set_time_aligned(a == 0),
                }
                return Ok(());
            }
            (2..9, Some(&ticket)) => {
                let result = choice.of(&[Decoded::Failed, Decoded::Passed { digest: b.into() }]);
                let step = entity.decoded(ticket, result)?;
                assert!(!reported.contains(&ticket), "a result counted twice");
                reported.push(ticket);
                step
            }
            (kind, _) => {
                let size = [None, Some(1), Some(0), Some(0)][kind % 4];
                let assignment = Assignment::new(a, b, c, size).with_codeword(d);
                let assignment =
                    assignment.with_rnti(choice.of(&RNTIS)).with_repetition(event.repetition());
                let preview = entity.preview(assignment);
                assert_eq!(entity.assign(assignment), preview);
                preview?
            }
        };
        match step {
            Step::Decode(attempt) => {
                assert!(attempt.buffer < config.buffers() && !tickets.contains(&attempt.ticket));
                tickets.push(attempt.ticket);
            }
            Step::Done(verdict) => assert!(
                verdict.feedback != Some(Feedback::Ack) || verdict.delivery != Delivery::Undecoded
            ),
        }
        Ok(())
    })
}

fn transmit(setup: &Setup, events: &[Event]) -> Result<(), Error> {
    let mut transmissions = HashMap::new();
    drive(TransmitEntity::new(setup.config.get())?, setup, events, |entity, event, _| {
        let [process, codeword, size, _] = event.fields.map(Small::get);
        let count = transmissions.entry((process, codeword)).or_insert(0);
        match event.kind.below(16) {
            0 => entity.discard(process, codeword)?,
            1 => entity.reset(),
            2..5 => {
                let rnti = event.choice.of(&RNTIS);
                let preview = entity.preview_start(rnti, process, codeword, size);
                assert_eq!(entity.start(rnti, process, codeword, size), preview);
                *count = preview.map(|_| 1)?;
            }
            5 => {
                let preview = entity.preview_repeat(process, codeword);
                assert_eq!(entity.repeat(process, codeword), preview);
                *count += preview.map(|_| 1)?;
                assert!(*count <= setup.config.max_transmissions());
            }
            6..10 => {
                let preview = entity.preview_retransmit(process, codeword);
                assert_eq!(entity.retransmit(process, codeword), preview);
                *count += preview.map(|_| 1)?;
                assert!(*count <= setup.config.max_transmissions());
            }
            _ => {
                let fate = entity.feedback(process, codeword, event.choice.of(&FEEDBACKS))?;
                assert!(fate != Fate::Exhausted || *count == setup.config.max_transmissions());
            }
        }
        Ok(())
    })
}

fn uplink(setup: &Setup, events: &[Event]) -> Result<(), Error> {
    let config = setup.config.get();
    let machines = (UplinkEntity::new(config)?, UplinkScheduler::new(config)?);
    drive(machines, setup, events, |(entity, scheduler), event, now| {
        let [a, b, c, d] = event.fields.map(Small::get);
        let grant = UplinkGrant::new(b == 0, c, d).with_rnti(event.choice.of(&RNTIS));
        let grant = (a == 0).then_some(grant.on_process(d, event.repetition()));
        match event.kind.below(16) {
            0 => entity.reset(),
            1 => scheduler.reset(),
            2 => _ = entity.occasion_in_gap(now, grant)?,
            3..7 => {
                let preview = entity.preview(now, grant);
                assert_eq!(entity.occasion(now, grant), preview);
                let process = preview?.transmission.map(|transmission| transmission.process);
                assert!(
                    process.is_none_or(|process| process == entity.process(now, grant.as_ref()))
                );
            }
            7..9 => entity.feedback(a, event.choice.of(&FEEDBACKS).unwrap_or(Feedback::Nack))?,
            9 => _ = scheduler.grant(now, d)?,
            10 => _ = scheduler.grant_msg3(now, d)?,
            11 => _ = scheduler.grant_retransmission(now, d)?,
            12 => _ = scheduler.expected(now)?,
            _ => {
                let heard = event.choice.of(&[Heard::Failed, Heard::Nothing, Heard::Decoded]);
                let reply = scheduler.heard(now, heard)?;
                assert!(!(reply.lost && heard == Heard::Decoded));
            }
        }
        Ok(())
    })
}

impl AnyAllocation {
    fn get(self) -> Result<Allocation, Error> {
        let [count, offset, numerology, stored, unused, activations] = self.fields.map(Small::get);
        let period = self.period.of(&[1, 2, 3, 10, 20, 32, 640, 10_240, 0, u32::MAX]);
        let rotations =
            [Rotation::Tti, Rotation::Counter, Rotation::StoredOffset { count: stored }];
        let count = count.wrapping_add(1);
        let allocation = match self.standard.below(4) {
            0 => Allocation::lte(period, count)?,
            1 => Allocation::lte_tdd(period, count)?
                .with_subframe_offset(self.subframe_offset / 16)?,
            2 => Allocation::nr(numerology, period, count, offset)?,
            _ => Allocation::new(&Clock::lte(), period, (offset..=u8::MAX).take(count.into()))?,
        };
        let allocation = allocation.with_rotation(self.rotation.of(&rotations))?;
        Ok(allocation.with_release_after(unused).with_activations(activations))
    }
}

fn semi_persistent(setup: &Setup, events: &[Event]) -> Result<(), Error> {
    use Addressing::*;
    let allocations: Vec<_> = setup.allocations.iter().flat_map(|any| any.get()).collect();
    let [activation, retransmission] =
        setup.addressing.map(|pick| pick.of(&[ProcessField, SpareBits, FlagBit, CompactFormat]));
    let plan = SpsPlan::new(&allocations)?.with_addressing(activation, retransmission);
    drive(SpsSchedule::new(plan.clone()), setup, events, |schedule, event, now| {
        let [process, rv, spare, flags] = event.fields.map(Small::get);
        match event.kind.below(16) {
            0 => schedule.reset(),
            1 => _ = schedule.release(process)?,
            2..4 => schedule.activate(now, process, rv)?,
            4..6 => schedule.mark_used(process)?,
            6 => {
                let mut signal = Signal::new(process, rv);
                (signal.spare, signal.flag, signal.compact) = (spare, flags & 1 > 0, flags & 2 > 0);
                plan.interpret(signal)?;
            }
            7 => {
                let meanings = [Meaning::Dynamic, Meaning::Activation, Meaning::Retransmission];
                let meaning = event.choice.of(&meanings)(process);
                plan.interpret(plan.signal(meaning, rv)?).expect("its own signal");
            }
            _ => {
                if let Some(SpsEvent::Occasion { process, .. }) = schedule.poll(now)? {
                    assert!(plan.is_reserved(process));
                }
            }
        }
        Ok(())
    })
}

fn scch_less(setup: &Setup, events: &[Event]) -> Result<(), Error> {
    let storing = setup.addressing[0].of(&[Storing::AfterDecoding, Storing::BeforeDecoding]);
    let machines = (ScchLessTransmitEntity::new(), ScchLessReceiveEntity::new(storing));
    let mut tickets = Vec::new();
    drive(machines, setup, events, |(transmitter, receiver), event, now| {
        let [a, b, ..] = event.fields.map(Small::get);
        match (event.kind.below(16), tickets.iter().rev().nth(a.into())) {
            (0, _) => receiver.reset(),
            (1, _) => _ = transmitter.expire(now),
            (2..5, _) => _ = transmitter.transmit(now, a == 0)?,
            (5..8, _) => _ = transmitter.feedback(a, event.choice.of(&FEEDBACKS))?,
            (8..12, Some(&ticket)) => {
                let verdict = receiver.decoded(ticket, b == 1)?;
                assert_eq!(verdict.delivery == Delivery::Deliver, b == 1);
            }
            _ => {
                let pointer = Pointer::new(event.choice.below(9) as u8, b.wrapping_add(1)).ok();
                if let ScchLessStep::Decode(attempt) = receiver.receive(now, pointer)? {
                    tickets.push(attempt.ticket);
                }
            }
        }
        Ok(())
    })
}

fn clock(setup: &Setup, events: &[Event]) -> Result<(), Error> {
    let (numerology, mut last) = (setup.allocations[0].fields[0].get(), 0);
    drive(Clock::nr(numerology)?, setup, events, |clock, event, _| {
        let (frame, slot) = (5 * event.choice.below(256) as u16, event.fields[0].get().into());
        let now = clock.at(frame, slot)?;
        let wrapped = (u64::from(frame) * 10) << numerology;
        assert!(now >= last && now % u64::from(clock.cycle()) == wrapped + u64::from(slot));
        last = now;
        Ok(())
    })
}
