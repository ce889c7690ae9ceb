//! The table of an owned reception: its owner against threads that claim and devices that answer.

use std::sync::Arc;

use loom::thread::spawn;

use super::check;
use crate::job_table::{Claim, JobTable, Unavailable};

/// A job adds the header to its cell.
type Table = JobTable<u32, u32>;

fn begin(table: &Table, header: u32) -> Result<(), Unavailable> {
    let mut owner = table.own_idle()?;
    (0..table.capacity()).for_each(|index| owner.with_cell(index, |cell| *cell = 0).unwrap());
    owner.publish(header, 0..table.capacity());
    Ok(())
}

fn begun(jobs: usize) -> Arc<Table> {
    let table = Arc::new(Table::new(jobs, || 0).unwrap());
    begin(&table, 1).unwrap();
    table
}

fn run(mut job: Claim<u32, u32>) {
    let (header, cell) = job.parts().unwrap();
    *cell += header;
}

fn work(table: &Table) -> usize {
    core::iter::from_fn(|| table.claim()).map(run).count()
}

fn finish<const JOBS: usize>(table: &Table) -> Result<[u32; JOBS], Unavailable> {
    let mut owner = table.own_ended()?;
    owner.take_header().unwrap();
    Ok(core::array::from_fn(|index| owner.with_cell(index, |cell| *cell).unwrap()))
}

#[test]
fn each_job_runs_once_and_before_the_finish() {
    check(|| {
        let table = begun(3);
        let workers = [table.clone(), table.clone()].map(|table| spawn(move || work(&table)));
        let ready = table.pending() == 0;
        let early = finish(&table);
        assert!(early.is_ok() || !ready && early == Err(Unavailable::Busy));
        assert_eq!(workers.map(|worker| worker.join().unwrap()).iter().sum::<usize>(), 3);
        assert_eq!(early.or_else(|_| finish(&table)), Ok([1; 3]));
        assert_eq!(finish::<3>(&table), Err(Unavailable::Idle));
    });
}

#[test]
fn a_slow_thread_works_on_whichever_reception_it_finds() {
    check(|| {
        let table = begun(2);
        let shared = table.clone();
        let slow = spawn(move || work(&shared));
        work(&table);
        let first = finish(&table);
        let is_reused = begin(&table, 10).is_ok();
        assert_eq!(first.ok(), is_reused.then_some([1; 2]));
        work(&table);
        slow.join().unwrap();
        assert_eq!(finish(&table), Ok([if is_reused { 10 } else { 1 }; 2]));
    });
}

#[test]
fn a_late_answer_changes_nothing() {
    check(|| {
        let table = begun(1);
        let (ticket, shared) = (table.claim().unwrap().park(), table.clone());
        let device = spawn(move || shared.resume(ticket).map(run).is_some());
        table.end_parked();
        let first = finish(&table);
        let next = first.ok().map(|_| (begin(&table, 10), table.claim().unwrap().park()));
        let answered = device.join().unwrap();
        assert_eq!(first.or_else(|_| finish(&table)), Ok([u32::from(answered)]));
        if let Some((_, ticket)) = next {
            run(table.resume(ticket).unwrap());
            assert_eq!(finish(&table), Ok([10]));
        }
    });
}

#[test]
fn of_two_answers_one_counts() {
    check(|| {
        let table = begun(1);
        let (ticket, shared) = (table.claim().unwrap().park(), table.clone());
        let device = spawn(move || shared.resume(ticket).map(run).is_some());
        assert_ne!(table.resume(ticket).map(run).is_some(), device.join().unwrap());
        assert_eq!(finish(&table), Ok([1]));
    });
}

#[test]
fn giving_up_meets_a_job_on_its_way_to_the_device() {
    check(|| {
        let table = begun(1);
        let shared = table.clone();
        let offloading = spawn(move || shared.claim().unwrap().park());
        table.end_parked();
        let early = finish(&table);
        let answered = table.resume(offloading.join().unwrap()).map(run).is_some();
        assert_eq!(early.or_else(|_| finish(&table)), Ok([u32::from(answered)]));
    });
}

#[test]
fn of_two_owners_one_wins() {
    check(|| {
        let table = begun(1);
        work(&table);
        let shared = table.clone();
        let cycle = |table: &Table| (finish::<1>(table).is_ok(), begin(table, 10).is_ok());
        let other = spawn(move || cycle(&shared));
        let (mine, theirs) = (cycle(&table), other.join().unwrap());
        assert!(mine.0 != theirs.0 && mine.1 != theirs.1);
        assert_eq!((work(&table), finish(&table)), (1, Ok([10])));
    });
}
