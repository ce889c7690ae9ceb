//! Starting and finishing an owned reception, on each kind of receiver.

use super::{Cell, Header, Origin, OwnedReception, adopt};
use crate::buffer::job_table::Owner;
use crate::buffer::{self, SoftStore};
use crate::{
    Combiner, Combining, Demodulated, Error, Format, Grant, Outcome, Receiver, Report,
    Transmission, UplinkReceiver, Worker,
};

type Contents<'a> = (Header, Owner<'a, Header, Cell>);

impl OwnedReception {
    /// Ends the jobs and leaves the reception idle. Returns its contents unless they are stale.
    /// Arguments that do not fit leave it under way.
    fn finish(
        &self,
        is_current: impl FnOnce(&Header) -> bool,
        (llrs, room): (Demodulated, &[u8]),
    ) -> Result<Option<Contents<'_>>, Error> {
        let mut owner = self.end()?;
        let header = *owner.header().ok_or(Error::Idle)?;
        let is_current = is_current(&header);
        if is_current {
            header.context.map(|context| context.check(llrs, room)).transpose()?;
        }
        owner.take_header();
        Ok(is_current.then_some((header, owner)))
    }
}

/// The result of a reception whose UE has left its shared pool is stale too.
fn unless_released<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
    match result {
        Err(Error::Buffer(buffer::Error::UeReleased)) => Ok(None),
        result => result.map(Some),
    }
}

impl<S: SoftStore> Combiner<S> {
    /// As [`begin`](Self::begin), into an idle `reception` that does not borrow the combiner.
    pub fn start(
        &mut self,
        reception: &OwnedReception,
        key: usize,
        combining: Combining,
        format: &Format,
        transmission: &Transmission,
    ) -> Result<(), Error> {
        let context = self.context(combining, format, transmission);
        reception.start(self, key, Some(context), || Ok(Origin::Combiner))
    }

    /// Takes in what [`start`](Self::start) began, as [`Receiver::finish`] does. The report has
    /// no feedback.
    pub fn finish<'l, 'p>(
        &mut self,
        reception: &OwnedReception,
        worker: &mut Worker,
        llrs: impl Into<Demodulated<'l>>,
        payload: &'p mut [u8],
    ) -> Result<Option<Report<'p>>, Error> {
        let (llrs, is_current) =
            (llrs.into(), |header: &Header| self.stamp(header.stamp.key) == header.stamp);
        let Some((Header { stamp, context: Some(context), format_changed, .. }, mut owner)) =
            reception.finish(is_current, (llrs, payload))?
        else {
            return Ok(None);
        };
        let (combining, format) = (context.combining, &context.format);
        let begun = self.begin(stamp.key, combining, format, &context.transmission, llrs, payload);
        let Some(mut begun) = unless_released(begun)? else { return Ok(None) };
        adopt(&mut owner, &mut begun, worker)?;
        let outcome = Outcome { format_changed, ..begun.run(worker)? };
        Ok(Some(Report::without_harq(outcome, &payload[..format.tbs() / 8])))
    }
}

impl<S: SoftStore> Receiver<S> {
    /// Takes a grant, and puts the work on its code blocks into an idle `reception`. The receiver is
    /// free at once for other processes. A refused call changes nothing.
    pub fn start(&mut self, reception: &OwnedReception, grant: &Grant) -> Result<(), Error> {
        let pending = self.plan(grant)?;
        let (key, context) = self.first_decode(&pending)?;
        let Self { combiner, entity, .. } = self;
        reception.start(combiner, key, context, || Ok(Origin::Receiver(pending.assign(entity)?)))
    }

    /// Takes in the results of `reception`, and leaves it idle. `llrs` and `payload` are as in
    /// [`receive`](Self::receive).
    ///
    /// Jobs that nobody ran, and any further decodes, run on `worker` now. An offloaded job without
    /// an answer counts as failed, and its soft bits are kept. While a job runs on another thread,
    /// the call is refused with [`Error::Busy`].
    ///
    /// Returns `None`, and changes nothing, if the process was reset, discarded or granted again
    /// since the start, if the UE was released, or if another receiver started the reception.
    pub fn finish<'l, 'p>(
        &mut self,
        reception: &OwnedReception,
        worker: &mut Worker,
        llrs: impl Into<Demodulated<'l>>,
        payload: &'p mut [u8],
    ) -> Result<Option<Report<'p>>, Error> {
        let llrs = llrs.into();
        let is_current = |header: &Header| match header.origin {
            Origin::Receiver(pending) => self.awaits(&pending, header.stamp),
            _ => false,
        };
        let Some((Header { origin: Origin::Receiver(pending), .. }, owner)) =
            reception.finish(is_current, (llrs, payload))?
        else {
            return Ok(None);
        };
        let mut owner = Some(owner);
        unless_released(self.conclude(worker, pending, llrs, payload, |first, worker| {
            owner.take().map_or(Ok(()), |mut owner| adopt(&mut owner, first, worker))
        }))
    }
}

impl<S: SoftStore> UplinkReceiver<S> {
    /// As [`Receiver::start`], for what `tti` is [`expected`](Self::expected) to bring.
    pub fn start(&mut self, reception: &OwnedReception, tti: u64) -> Result<(), Error> {
        let (key, context) = self.decode_of(tti)?;
        reception.start(&mut self.combiner, key, context, || Ok(Origin::Uplink { tti }))
    }

    /// As [`Receiver::finish`]. The TTIs of one process finish in their order.
    pub fn finish<'l, 'p>(
        &mut self,
        reception: &OwnedReception,
        worker: &mut Worker,
        llrs: impl Into<Demodulated<'l>>,
        payload: &'p mut [u8],
    ) -> Result<Option<Report<'p>>, Error> {
        let llrs = llrs.into();
        let is_current = |header: &Header| match header.origin {
            Origin::Uplink { tti } => {
                let sent =
                    |context: Option<crate::transport::Context>| context.map(|it| it.transmission);
                let is_same =
                    self.decode_of(tti).is_ok_and(|(_, now)| sent(now) == sent(header.context));
                is_same && self.combiner.stamp(header.stamp.key) == header.stamp
            }
            _ => false,
        };
        let Some((Header { origin: Origin::Uplink { tti }, .. }, mut owner)) =
            reception.finish(is_current, (llrs, payload))?
        else {
            return Ok(None);
        };
        let share =
            |first: &mut crate::Reception<S>, worker: &mut Worker| adopt(&mut owner, first, worker);
        unless_released(self.receive_with(worker, tti, llrs, payload, share))
    }
}
