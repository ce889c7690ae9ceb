//! From options to a setting of the simulator.

use anyhow::{Context as _, Result, anyhow, bail, ensure};
use softharq::buffer::sizing::{Duplex, Plan, Sizing};
use softharq::control::{GrantRule, Resync, RvSequence};
use softharq::ratematch::nr;
use softharq::{BaseGraph, Format, Modulation, Rv, Scale, Transmission};
use softharq_sim::{self as sim, Fading, Setting};

use super::options::{
    Combining, Link, Options, Protocol, Receiver, Scheduler, Standard, Store, Timeline, Waveform,
};

/// One code block in LTE and with either base graph.
const DEFAULT_TBS: usize = 3752;

/// Names the option as it is typed.
pub fn refusal(error: sim::Error) -> anyhow::Error {
    match error {
        sim::Error::Invalid { option, reason, .. } => anyhow!("--{option}: {reason}"),
        other => other.into(),
    }
}

/// Refuses `option` if it is given where it does not apply.
fn only<T>(option: &str, value: Option<T>, applies: bool, needs: &str) -> Result<()> {
    ensure!(value.is_none() || applies, "--{option} applies only {needs}");
    Ok(())
}

impl Options {
    pub fn setting(&self) -> Result<Setting> {
        let Self { link, timeline, .. } = self;
        let reference =
            link.reference_channel.map(|it| it.setting()).transpose().map_err(refusal)?;
        let (given, implied) = (
            self.standard.map(|it| it == Standard::Nr),
            reference.as_ref().map(|it| matches!(it.format, Format::Nr(_))),
        );
        let nr = implied.or(given).unwrap_or(false);
        only(
            "reference-channel",
            implied,
            given != Some(!nr),
            if nr { "to nr, by this name" } else { "to lte, by this name" },
        )?;
        only("base-graph", link.base_graph, nr, "to nr")?;
        only("n-ref", link.n_ref, nr, "to nr")?;
        only("n-ir", link.n_ir, !nr, "to lte")?;
        only("category", timeline.category, !nr, "to lte")?;
        only("n-ir", link.n_ir, timeline.category.is_none(), "without --category")?;
        let combines = link.combining != Some(Combining::Arq);
        let narrow = link.storage_bits.filter(|bits| bits.get() < 8);
        only("storage-bits", narrow, combines, "to --combining ir or chase")?;
        only("partitions", timeline.partitions, combines, "to --combining ir or chase")?;

        let ideal = link.receiver == Some(Receiver::Ideal);
        only("storage-bits", narrow, !ideal, "to --receiver softharq")?;
        only("scale", link.scale, !ideal, "to --receiver softharq")?;
        only("llr-unit", link.llr_unit, !ideal, "to --receiver softharq")?;

        let tbs = reference.as_ref().map_or(link.tbs.unwrap_or(DEFAULT_TBS), |it| it.format.tbs());
        let (processes, plan) = timeline.processes(tbs, link.bundle.unwrap_or(1))?;
        let mut grid = reference.as_ref().map(|it| it.grid).unwrap_or_default();
        grid.spacing_khz = link.scs.unwrap_or(grid.spacing_khz);
        grid.symbols = link.symbols.unwrap_or(grid.symbols);
        grid.waveform = match link.waveform {
            None => grid.waveform,
            Some(Waveform::Ofdm) => sim::Waveform::Ofdm,
            Some(Waveform::ScFdma) => sim::Waveform::ScFdma,
        };
        let transmission = reference
            .as_ref()
            .map_or_else(|| link.transmission(tbs, grid), |it| Ok(it.transmission))?;
        let format = match reference.map(|it| it.format) {
            Some(Format::Nr(own)) => {
                Format::nr(tbs, own.block(0).code().base_graph(), link.n_ref).context("--n-ref")?
            }
            _ if nr => link.nr_format(tbs, &transmission)?,
            _ => link.lte_format(tbs, plan.as_ref())?,
        };
        let mut setting = Setting::new(format, transmission);
        (setting.grid, setting.ideal) = (grid, ideal);
        (setting.antennas, setting.bundle) = (link.antennas.unwrap_or(1), link.bundle.unwrap_or(1));
        (setting.fading, setting.rvs, setting.combines) = (link.fading()?, link.rvs()?, combines);
        let scch_less = (timeline.protocol == Some(Protocol::ScchLess)).then_some(3);
        let listed = Some(link.rv.len() as u8).filter(|&count| count > 0);
        setting.transmissions = link.transmissions.or(scch_less).or(listed).unwrap_or(4);
        setting.iterations = link.iterations.unwrap_or_default();
        setting.scale = link.scale.map_or(Ok(Scale::AUTO), Scale::fixed).context("--scale")?;
        if let Some(nat) = link.llr_unit {
            setting.scale = Scale::with_unit(nat).context("--llr-unit")?;
        }
        setting.storage_bits = link.storage_bits.unwrap_or_default();
        if *timeline != Timeline::default() {
            let store = timeline.store(plan.filter(|_| combines))?;
            setting.timeline = Some(timeline.complete(processes, store)?);
        }
        setting.validate().map_err(refusal)?;
        Ok(setting)
    }
}

impl Link {
    fn transmission(&self, tbs: usize, grid: sim::Grid) -> Result<Transmission> {
        let (modulation, layers) = (self.qm.unwrap_or(Modulation::Qpsk), self.layers.unwrap_or(1));
        ensure!((1..=4).contains(&layers), "--layers: {layers} is not from 1 to 4");
        // An absurd size is refused with the format, and must not be blamed on this default.
        let three_quarters = tbs.clamp(8, 1 << 22) * 4 / 3;
        let symbols =
            if grid.waveform == sim::Waveform::ScFdma { grid.symbols.clamp(1, 14) } else { 1 };
        let bits = self
            .coded_bits
            .unwrap_or(three_quarters.next_multiple_of(symbols * layers * modulation.qm()));
        Transmission::new(bits, modulation, layers, Rv::ZERO).context("--coded-bits")
    }

    fn lte_format(&self, tbs: usize, plan: Option<&Plan>) -> Result<Format> {
        Format::lte(tbs, None).context("--tbs")?;
        let option = if plan.is_some() { "--category" } else { "--n-ir" };
        Format::lte(tbs, plan.map(Plan::n_ir).or(self.n_ir)).context(option)
    }

    fn nr_format(&self, tbs: usize, transmission: &Transmission) -> Result<Format> {
        let bits = transmission.coded_bits();
        let by_rate =
            nr::CodeRate::new(tbs.min(bits - 1), bits).map(|rate| nr::base_graph(tbs, rate));
        let graph = self.base_graph.or(by_rate.ok()).unwrap_or(BaseGraph::One);
        Format::nr(tbs, graph, None).context("--tbs")?;
        Format::nr(tbs, graph, self.n_ref).context("--n-ref")
    }

    fn fading(&self) -> Result<Fading> {
        let fading = self.channel.unwrap_or_default();
        only(
            "fades",
            self.fades,
            matches!(fading, Fading::Rayleigh { .. }),
            "to --channel rayleigh",
        )?;
        Ok(self.fades.map_or(fading, |fades| Fading::Rayleigh { fades }))
    }

    fn rvs(&self) -> Result<RvSequence> {
        let incremental = self.combining.is_none_or(|combining| combining == Combining::Ir);
        only("rv", self.rv.first(), incremental, "to --combining ir")?;
        let rvs: Vec<u8> = self.rv.iter().map(|rv| rv.index() as u8).collect();
        match incremental {
            true if rvs.is_empty() => Ok(RvSequence::STANDARD),
            true => RvSequence::new(&rvs).context("--rv"),
            false => Ok(RvSequence::CHASE),
        }
    }
}

impl Timeline {
    /// The frame and the processes, and how a category's buffer is divided among them.
    fn processes(&self, tbs: usize, bundle: u8) -> Result<(sim::Timeline, Option<Plan>)> {
        only("m-limit", self.m_limit, self.category.is_some(), "with --category")?;
        let mut timeline =
            sim::Timeline::new(self.duplex.unwrap_or(Duplex::Fdd)).map_err(refusal)?;
        let usual = match self.protocol()? {
            sim::Protocol::SemiPersistent { .. } => 2,
            sim::Protocol::Uplink(_) if bundle > 1 => 4,
            _ => timeline.processes,
        };
        (timeline.processes, timeline.codewords) =
            (self.processes.unwrap_or(usual), self.k_mimo.unwrap_or(1));
        let Some(category) = self.category else { return Ok((timeline, None)) };
        let (name, largest) = (category.name(), category.max_tbs());
        ensure!(tbs <= largest, "--tbs: {tbs} is more than the {largest} of --category {name}");
        let sizing = Sizing::for_category(category).with_processes(timeline.processes.into());
        sizing.plan().context("--processes")?;
        let sizing = sizing.with_k_mimo(timeline.codewords.into());
        sizing.plan().context("--k-mimo")?;
        let plan = sizing.with_m_limit(self.m_limit.unwrap_or(8)).plan().context("--m-limit")?;
        Ok((timeline, Some(plan)))
    }

    fn store(&self, plan: Option<Plan>) -> Result<sim::Store> {
        let (flat, tiers) = (self.store == Some(Store::Flat), self.store == Some(Store::TwoTier));
        only("partitions", self.partitions, !flat, "to a --store other than flat")?;
        only("slow-partitions", self.slow_partitions, tiers, "to --store two-tier")?;
        Ok(match (self.store, self.partitions.or(plan.map(|plan| plan.partitions()))) {
            (Some(Store::Flat), _) | (None, None) => sim::Store::Flat,
            (Some(_), None) => bail!("--store needs --partitions or --category"),
            (Some(Store::Pool) | None, Some(partitions)) => sim::Store::Pool { partitions },
            (Some(Store::Shared), Some(partitions)) => sim::Store::Shared { partitions },
            (Some(Store::TwoTier), Some(fast)) => {
                sim::Store::TwoTier { fast, slow: self.slow_partitions }
            }
        })
    }

    fn protocol(&self) -> Result<sim::Protocol> {
        let protocol = self.protocol.unwrap_or(Protocol::Ndi);
        only("sps-interval", self.sps_interval, protocol == Protocol::Ndi, "to --protocol ndi")?;
        let own_buffers = protocol == Protocol::ScchLess;
        only("processes", self.processes, !own_buffers, "to a --protocol other than scch-less")?;
        Ok(match (protocol, self.sps_interval) {
            (_, Some(interval)) => sim::Protocol::SemiPersistent { interval },
            (Protocol::Ndi, _) => sim::Protocol::Downlink(Resync::Off),
            (Protocol::Reset, _) => sim::Protocol::Downlink(Resync::Reset),
            (Protocol::Repair, _) => sim::Protocol::Downlink(Resync::Repair),
            (Protocol::RepairDouble, _) => sim::Protocol::Downlink(Resync::RepairDouble),
            (Protocol::RvGrant, _) => sim::Protocol::Uplink(GrantRule::Rv),
            (Protocol::FlagGrant, _) => sim::Protocol::Uplink(GrantRule::Flag),
            (Protocol::Uplink | Protocol::AdaptiveUplink, _) => {
                sim::Protocol::Uplink(GrantRule::Ndi)
            }
            (Protocol::NdiLess, _) => sim::Protocol::Uplink(GrantRule::Always),
            (Protocol::ScchLess, _) => sim::Protocol::ScchLess,
        })
    }

    fn complete(&self, mut timeline: sim::Timeline, store: sim::Store) -> Result<sim::Timeline> {
        (timeline.store, timeline.protocol) = (store, self.protocol()?);
        if self.scheduler == Some(Scheduler::RoundRobin) {
            timeline.scheduler = sim::Scheduler::RoundRobin;
        }
        timeline.adaptive = matches!(
            self.protocol,
            Some(Protocol::AdaptiveUplink | Protocol::RvGrant | Protocol::FlagGrant)
        );
        (timeline.ndi, timeline.prefetch) =
            (self.ndi.unwrap_or_default(), self.prefetch.unwrap_or(0));
        (timeline.nack_repeats, timeline.activations) = (self.nack_repeats, self.activations);
        timeline.errors.ack = self.ack_errors.unwrap_or(0.0);
        timeline.errors.nack = self.nack_errors.unwrap_or(0.0);
        timeline.errors.ndi = self.ndi_errors.unwrap_or(0.0);
        timeline.errors.grant = self.grant_errors.unwrap_or(0.0);
        Ok(timeline)
    }
}
