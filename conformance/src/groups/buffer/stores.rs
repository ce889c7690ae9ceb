//! The rows that are steps in the life of one store. The patents count from 1, the stores from 0.

use std::error::Error;

use softharq::buffer::{
    Layout, Move, PartitionPool, PoolConfig, Slot, SoftStore, TwoTierConfig, TwoTierStore,
};

use super::{Checked, ensure, equal};

const LAYOUT: Layout = Layout::new(1, 16);

/// The last TTI in which the story of Fig. 4 is told in full and follows Fig. 6.
const STORY_AGREES_THROUGH: usize = 7;

fn key(process: &str) -> Result<usize, Box<dyn Error>> {
    Ok(process.parse::<std::num::NonZeroUsize>()?.get() - 1)
}

/// Opens `key`, and keeps bytes of its own if the CRC fails. Tells whether it found such bytes,
/// and what became of the new ones.
fn decode(
    store: &mut impl SoftStore,
    key: usize,
    crc: &str,
) -> Result<(bool, &'static str), Box<dyn Error>> {
    let own = [key as u8 + 1; LAYOUT.block_bytes()];
    store.open(key, LAYOUT)?;
    let mut slot = store.slots(key).next().ok_or("no slot")?;
    let combines = !slot.stored().is_empty();
    ensure(!combines || slot.stored() == own, "found another process's soft bits")?;
    if crc == "pass" {
        return Ok((combines, "freed"));
    }
    let kept = slot.keep(own.len()).map(|bytes| bytes.copy_from_slice(&own));
    Ok((combines, kept.map_or("dropped", |()| "kept")))
}

pub(super) fn index_table() -> impl FnMut([&'static str; 5]) -> Checked {
    let mut pool = PartitionPool::new(PoolConfig::new(6, 4, LAYOUT.partition_bytes()));
    move |[process, crc, combines, soft_bits, table]| {
        let (pool, key) = (pool.as_mut().map_err(|error| *error)?, key(process)?);
        let outcome = decode(pool, key, crc)?;
        pool.close(key, crc == "fail");
        equal(outcome, (combines.parse()?, soft_bits))?;
        let cell = |key| pool.partition(key).map_or("-".into(), |index| (index + 1).to_string());
        equal((0..pool.keys()).map(cell).collect::<Vec<_>>().join(",").as_str(), table)
    }
}

fn write_action(step: Move) -> String {
    let process = step.key.map(|key| format!(":{}", key + 1));
    format!("{}{}", step.action as u8, process.unwrap_or_default())
}

/// Runs one TTI at a time, and checks that a failed process finds its soft bits again. Gives the
/// read and the write action, and the physical transfers so far.
fn two_tiers(keys: usize, fast: usize) -> impl FnMut([&str; 3]) -> Checked<([String; 2], u64)> {
    let mut store = TwoTierStore::new(TwoTierConfig::new(keys, fast, LAYOUT.partition_bytes()));
    let mut failed = std::collections::HashSet::new();
    move |[read, decoded, crc]| {
        let store = store.as_mut().map_err(|error| *error)?;
        let read = (store.read(key(read)?)?.action as u8).to_string();
        let result = if decoded == "-" { None } else { Some((key(decoded)?, crc == "pass")) };
        if let Some((key, passed)) = result {
            equal(decode(store, key, crc)?.0, failed.remove(&key))?;
            failed.extend((!passed).then_some(key));
        }
        let write = write_action(store.write(result)?);
        Ok(([read, write], store.traffic().physical_reads + store.traffic().physical_writes))
    }
}

pub(super) fn trace() -> impl FnMut([&'static str; 8]) -> Checked {
    let (mut step, mut story_transfers) = (two_tiers(8, 6), 0);
    move |[tti, read, decoded, crc, story_read, story_write, flowchart_read, flowchart_write]| {
        let ([read, write], transfers) = step([read, decoded, crc])?;
        let (actions, story) = ([read.as_str(), write.as_str()], [story_read, story_write]);
        story_transfers += story.iter().filter(|action| action.starts_with('1')).count() as u64;
        equal(actions, [flowchart_read, flowchart_write])?;
        if tti.parse::<usize>()? <= STORY_AGREES_THROUGH {
            equal(actions, story)?;
        }
        ensure(transfers <= story_transfers, format!("{transfers} physical transfers so far"))
    }
}

pub(super) fn transfers() -> impl FnMut([&'static str; 6]) -> Checked {
    let mut step = two_tiers(4, 3);
    move |[_, granted, decoded, crc, read, write]| {
        equal(step([granted, decoded, crc])?.0, [read, write].map(String::from))
    }
}
