//! The two ends of asynchronous HARQ.

use numpy::{PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;
use softharq::llr::bits;
use softharq::{Config, Fate, Feedback, Grant, Rnti};

use crate::batch::with_tools;
use crate::values::{
    FormatFields, LlrArray, Result, SettingsFields, TransmissionFields, byte, name_of, named,
};

const RNTIS: &[(&str, Rnti)] = &[
    ("cell", Rnti::Cell),
    ("temporary", Rnti::Temporary),
    ("semi-persistent", Rnti::SemiPersistent),
    ("configured", Rnti::Configured),
    ("broadcast", Rnti::Broadcast { first: true }),
    ("broadcast-again", Rnti::Broadcast { first: false }),
    ("paging", Rnti::Paging),
    ("response", Rnti::Response),
];
const FEEDBACK: &[(&str, Feedback)] = &[("ack", Feedback::Ack), ("nack", Feedback::Nack)];
const FATES: &[(&str, Fate)] = &[
    ("acknowledged", Fate::Acknowledged),
    ("retransmit", Fate::Retransmit),
    ("exhausted", Fate::Exhausted),
];

#[derive(FromPyObject)]
pub struct GrantFields {
    process: usize,
    format: Option<FormatFields>,
    transmission: TransmissionFields,
    ndi: usize,
    codeword: usize,
    rnti: String,
}

impl GrantFields {
    fn read(&self) -> Result<Grant> {
        let format = self.format.as_ref().map(FormatFields::read).transpose()?;
        let grant =
            Grant::new(byte("the process", self.process)?, format, self.transmission.read()?);
        let grant = grant
            .with_ndi(byte("the NDI", self.ndi)?)
            .with_codeword(byte("the codeword", self.codeword)?);
        Ok(grant.with_rnti(named("rnti", &self.rnti, RNTIS)?))
    }
}

fn config(processes: usize, codewords: usize) -> Result<Config> {
    Ok(Config::new(byte("the number of processes", processes)?)
        .with_codewords(byte("the number of codewords", codewords)?))
}

#[derive(Debug)]
#[pyclass(module = "softharq._native")]
pub struct Transmitter(softharq::Transmitter);

#[pymethods]
impl Transmitter {
    #[new]
    fn new(processes: usize, codewords: usize, transmissions: usize) -> Result<Self> {
        let limit = byte("the transmission limit", transmissions)?;
        Ok(Self(softharq::Transmitter::new(
            config(processes, codewords)?.with_max_transmissions(limit),
        )?))
    }

    /// Returns the RNTI, the NDI, the RV and the groups that were chosen.
    fn send(
        &mut self,
        py: Python,
        grant: GrantFields,
        payload: PyReadonlyArray1<u8>,
        mut out: PyReadwriteArray1<u8>,
        again: bool,
    ) -> Result<(&'static str, u8, usize, u8)> {
        let (grant, payload, out) = (grant.read()?, payload.as_slice()?, out.as_slice_mut()?);
        let send = if again { softharq::Transmitter::resend } else { softharq::Transmitter::send };
        let sent = py.detach(|| {
            with_tools(|tools| {
                send(&mut self.0, &mut tools.encoder, &grant, payload, out)
                    .inspect(|_| bits::spread(out))
            })
        })?;
        let transmission = sent.transmission();
        Ok((
            name_of(sent.rnti(), RNTIS),
            sent.ndi(),
            transmission.rv().index(),
            transmission.groups().sent(),
        ))
    }

    fn feedback(
        &mut self,
        process: usize,
        codeword: usize,
        feedback: Option<&str>,
        failed_groups: Option<usize>,
    ) -> Result<&'static str> {
        let (process, codeword) = (byte("the process", process)?, byte("the codeword", codeword)?);
        let feedback = feedback.map(|name| named("feedback", name, FEEDBACK)).transpose()?;
        let fate = match failed_groups.filter(|_| feedback == Some(Feedback::Nack)) {
            Some(mask) => self.0.group_feedback(process, codeword, byte("failed_groups", mask)?)?,
            None => self.0.feedback(process, codeword, feedback)?,
        };
        Ok(name_of(fate, FATES))
    }
}

#[derive(Debug)]
#[pyclass(module = "softharq._native")]
pub struct Receiver {
    receiver: softharq::Receiver,
    payload: Vec<u8>,
    invert: bool,
}

/// The fields of Python's `Report`.
type Report = (Option<Vec<u8>>, Option<&'static str>, u8, bool, bool, usize);

#[pymethods]
impl Receiver {
    #[new]
    fn new(
        largest: FormatFields,
        processes: usize,
        codewords: usize,
        settings: SettingsFields,
    ) -> Result<Self> {
        let (largest, (iterations, scale, bits)) = (largest.read()?, settings.read()?);
        let mut receiver =
            softharq::Receiver::nr(config(processes, codewords)?.with_broadcast(), &largest, bits)?;
        receiver.set_iterations(iterations);
        receiver.set_scale(scale);
        Ok(Self { receiver, payload: vec![0; largest.tbs() / 8], invert: settings.invert })
    }

    fn receive(&mut self, py: Python, grant: GrantFields, llrs: LlrArray) -> Result<Report> {
        let (grant, &[llrs]) = (grant.read()?, &llrs.rows(self.invert)?[..]) else {
            return Err("a receiver takes the LLRs of one transmission, not a batch".into());
        };
        let Self { receiver, payload, .. } = self;
        let report = py.detach(move || {
            with_tools(move |tools| receiver.receive(&mut tools.worker, &grant, llrs, payload))
        })?;
        let feedback = report.feedback.map(|feedback| name_of(feedback, FEEDBACK));
        Ok((
            report.payload.map(Vec::from),
            feedback,
            report.failed_groups,
            report.duplicate,
            report.lost,
            report.outcome.iterations,
        ))
    }

    fn reset(&mut self) {
        self.receiver.reset();
    }
}
