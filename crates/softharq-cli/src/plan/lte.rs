//! `softharq plan lte`.

use anyhow::{Context as _, Result, bail, ensure};
use clap::ValueEnum;
use softharq::buffer::sizing::{Category, Cell, CqiTable, Duplex, Plan, Rule, Sizing, Tti};
use softharq::ratematch::lte::{Mcs, McsTable};
use softharq::{Format, partition_bytes};

use super::{Memory, Sheet};

#[derive(Debug, clap::Args)]
#[group(skip)]
pub struct Options {
    /// UE category, such as 4, M1 or draft-1. With --transmission-mode, its highest or all
    #[arg(long, value_name = "NAME", value_delimiter = ',', required_unless_present = "n_soft")]
    category: Vec<Category>,
    /// Total soft channel bits N_soft, instead of a category
    #[arg(long, value_name = "N", conflicts_with_all = ["category", "transmission_mode"])]
    n_soft: Option<usize>,
    /// TDD UL/DL configuration, 0 to 6 [default: FDD]
    #[arg(long, value_name = "0..6")]
    tdd_config: Option<usize>,
    /// HARQ processes M_DL_HARQ, instead of those of FDD or a TDD configuration
    #[arg(long, value_name = "N", conflicts_with = "tdd_config")]
    processes: Option<usize>,
    /// Most transport blocks in a TTI [default: 1, or that of --transmission-mode]
    #[arg(long, value_name = "1|2")]
    k_mimo: Option<usize>,
    /// M_limit, or one for each K_MIMO such as 12,18
    #[arg(long, value_name = "N", default_value = "8", value_delimiter = ',')]
    m_limit: Vec<usize>,
    /// The formula for N_IR
    #[arg(long, value_enum, default_value_t = RuleName::Standard)]
    rule: RuleName,
    /// Transport block size in bits [default: the category's largest]
    #[arg(long, value_name = "N")]
    tbs: Option<usize>,
    #[command(flatten)]
    grant: Grant,
    #[command(flatten)]
    serving: Serving,
    #[command(flatten)]
    memory: Memory,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Grant (36.213 7.1.7 and 8.6)")]
struct Grant {
    /// MCS index, in place of --tbs
    #[arg(long, value_name = "0..31", conflicts_with = "tbs", requires = "grant_prbs")]
    mcs: Option<usize>,
    /// The table of --mcs
    #[arg(long, value_enum, value_name = "TABLE", default_value = "64qam", ignore_case = true)]
    #[arg(requires = "mcs")]
    mcs_table: McsTableName,
    /// Allocated resource blocks
    #[arg(long, value_name = "N", requires = "mcs")]
    grant_prbs: Option<usize>,
    /// Layers of the transport block, 1 to 4
    #[arg(long, value_name = "N", default_value_t = 1, requires = "mcs")]
    grant_layers: usize,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum McsTableName {
    #[value(name = "64qam")]
    Qam64,
    #[value(name = "256qam")]
    Qam256,
    #[value(name = "1024qam")]
    Qam1024,
    Uplink,
    #[value(name = "uplink-256qam")]
    UplinkQam256,
}

impl Grant {
    /// The entry of the MCS table and the size that it gives, if there is a grant.
    fn block(&self) -> Result<Option<(Mcs, usize)>> {
        let Some((index, prbs)) = self.mcs.zip(self.grant_prbs) else { return Ok(None) };
        let table = match self.mcs_table {
            McsTableName::Qam64 => McsTable::Qam64,
            McsTableName::Qam256 => McsTable::Qam256,
            McsTableName::Qam1024 => McsTable::Qam1024,
            McsTableName::Uplink => McsTable::Uplink,
            McsTableName::UplinkQam256 => McsTable::UplinkQam256,
        };
        let mcs = table.mcs(index)?;
        let tbs_index = mcs.tbs_index().with_context(|| super::reserved(index))?;
        Ok(Some((mcs, tbs_index.tbs(prbs, self.grant_layers)?)))
    }

    /// The uplink's circular buffers have no limit (36.212 5.1.4.1.2).
    fn is_uplink(&self) -> bool {
        matches!(self.mcs_table, McsTableName::Uplink | McsTableName::UplinkQam256)
    }
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Serving cell")]
struct Serving {
    /// Serving cells under carrier aggregation, which reduce storage to n_SB (36.213 7.1.8)
    #[arg(long, value_name = "N", default_value_t = 1)]
    cells: usize,
    /// Choose N_soft and K_MIMO for this mode, 1 to 10, as 36.212 does
    #[arg(long, value_name = "N")]
    transmission_mode: Option<usize>,
    /// Most spatial layers that the UE supports on the cell, for K_C
    #[arg(long, value_name = "N", default_value_t = 2)]
    layers: usize,
    /// maxLayersMIMO-r10, if it is configured
    #[arg(long, value_name = "N")]
    max_layers_mimo: Option<usize>,
    /// The highest modulation of the CQI table, for K_C
    #[arg(long, value_enum, value_name = "TABLE", default_value = "64qam", ignore_case = true)]
    cqi_table: TableName,
    /// Duration of the initial transmission
    #[arg(long, value_enum, default_value_t = TtiName::Subframe)]
    tti: TtiName,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum RuleName {
    /// 36.212 5.1.4.1.2, with K_C
    Standard,
    /// EP 2 266 238 (1), where M_limit counts partitions
    Equation1,
    /// EP 2 266 238 (2), where M_limit counts processes
    Equation2,
    /// A partition for every transport block
    Naive,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum TableName {
    #[value(name = "64qam")]
    Qam64,
    #[value(name = "256qam")]
    Qam256,
    #[value(name = "1024qam")]
    Qam1024,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum TtiName {
    Subframe,
    Slot,
    Subslot,
}

impl RuleName {
    fn rule(self) -> Rule {
        match self {
            Self::Standard => Rule::Standard,
            Self::Equation1 => Rule::Equation1,
            Self::Equation2 => Rule::Equation2,
            Self::Naive => Rule::Naive,
        }
    }
}

impl Serving {
    fn cell_in_mode(&self, mode: usize) -> Cell {
        let cell = Cell::new(mode).with_supported_layers(self.layers);
        let cell = self.max_layers_mimo.map_or(cell, |layers| cell.with_max_layers_mimo(layers));
        cell.with_cqi_table(match self.cqi_table {
            TableName::Qam64 => CqiTable::Qam64,
            TableName::Qam256 => CqiTable::Qam256,
            TableName::Qam1024 => CqiTable::Qam1024,
        })
    }

    fn tti(&self) -> Tti {
        match self.tti {
            TtiName::Subframe => Tti::Subframe,
            TtiName::Slot => Tti::Slot,
            TtiName::Subslot => Tti::Subslot,
        }
    }
}

impl Options {
    pub(super) fn sheet(&self) -> Result<Sheet> {
        let (sizing, category) = self.buffer()?;
        let sizing = self.divide(sizing)?;
        let (plan, mut sheet) = (sizing.plan()?, Sheet::default());
        self.describe_buffer(&mut sheet, &plan, category);
        self.compare_with_the_air(&mut sheet, &plan)?;
        let granted = self.grant.block()?;
        let given = self.tbs.or(granted.map(|(_, tbs)| tbs));
        if let Some(tbs) = given.or(category.map(Category::max_tbs)) {
            sheet.section(if given.is_some() { "Transport block" } else { "Largest block" });
            self.describe_block(&mut sheet, &plan, tbs)?;
        }
        if let Some((mcs, _)) = granted {
            sheet.row("qm", "modulation order Q_m", mcs.modulation().map(|it| it.qm()));
            sheet.row("tbs_index", "TBS index", mcs.tbs_index().map(|it| it.to_string()));
        }
        let (blocks, memory) = (plan.transport_blocks(), &self.memory);
        let bytes = partition_bytes(plan.stored_bits(), memory.storage_bits);
        memory.describe(&mut sheet, blocks, plan.partitions(), bytes)?;
        if let Some(target) = memory.target {
            let m_limit = sizing.m_limit_for_target(memory.nack, target)?;
            let n_ir = sizing.with_m_limit(m_limit).plan()?.n_ir();
            sheet.row("m_limit_for_target", "M_limit that meets it", m_limit);
            sheet.row("n_ir_for_target", "N_IR at that M_limit", n_ir);
        }
        Ok(sheet)
    }

    /// The undivided buffer, and the category that gives its size.
    fn buffer(&self) -> Result<(Sizing, Option<Category>)> {
        let (cell, signalled) = (
            self.serving.cell_in_mode(self.serving.transmission_mode.unwrap_or(1)),
            &self.category[..],
        );
        Ok(match (self.n_soft, signalled, self.serving.transmission_mode) {
            (Some(n_soft), ..) => (Sizing::new(n_soft).with_cell(cell), None),
            (_, &[only], None) => (Sizing::for_category(only).with_cell(cell), Some(only)),
            (.., Some(_)) => {
                let implied = signalled.iter().filter(|_| signalled.len() == 1);
                let implied = implied.flat_map(|only| only.implied());
                let all: Vec<_> = signalled.iter().copied().chain(implied).collect();
                (Sizing::for_ue(&all, cell)?, Some(cell.category(&all)?))
            }
            _ => bail!("a choice among several categories needs --transmission-mode"),
        })
    }

    /// Warns if a cell in mode 4 would rate-match to the N_soft of a lower category.
    fn compare_with_the_air(&self, sheet: &mut Sheet, plan: &Plan) -> Result<()> {
        let (&[only], None) = (&self.category[..], self.serving.transmission_mode) else {
            return Ok(());
        };
        let cell = self.serving.cell_in_mode(4);
        let Ok(sizing) = Sizing::on_the_air(only, cell) else { return Ok(()) };
        let used = self.divide(sizing)?.plan()?;
        if used.n_soft() != plan.n_soft() {
            sheet.warn(format!(
                "a base station often rate-matches to a lower category's buffer: N_IR is {} in \
                 transmission mode 4. Give --transmission-mode for the N_IR on the air",
                used.n_ir()
            ));
        }
        Ok(())
    }

    fn divide(&self, sizing: Sizing) -> Result<Sizing> {
        let duplex = match self.serving.tti {
            TtiName::Subframe => self.tdd_config.map_or(Duplex::Fdd, Duplex::Tdd),
            _ => Duplex::ShortTti,
        };
        let processes = self.processes.unwrap_or(duplex.downlink_processes()?);
        let sizing = self.k_mimo.map_or(sizing, |k_mimo| sizing.with_k_mimo(k_mimo));
        let (sizing, limits) = (sizing.with_processes(processes), self.m_limit.len());
        ensure!(
            limits == 1 || limits >= self.k_mimo.unwrap_or(1),
            "--m-limit needs one value, or one for each K_MIMO up to --k-mimo"
        );
        let sizing = sizing.with_m_limit(self.m_limit[0]).with_m_limit_per_k_mimo(&self.m_limit);
        Ok(sizing
            .with_rule(self.rule.rule())
            .with_cells(self.serving.cells)
            .with_tti(self.serving.tti()))
    }

    fn describe_buffer(&self, sheet: &mut Sheet, plan: &Plan, category: Option<Category>) {
        let rule = self.rule.to_possible_value().map(|value| value.get_name().to_owned());
        let (numerator, denominator) = plan.k_c();
        sheet.section("Soft buffer");
        sheet.row("category", "UE category", category.map(Category::name));
        sheet.row("rule", "rule", rule);
        sheet.row("n_soft", "soft channel bits N_soft", plan.n_soft());
        sheet.row("k_c", "K_C", numerator as f64 / denominator as f64);
        sheet.row("k_mimo", "K_MIMO", plan.k_mimo());
        sheet.row("harq_processes", "HARQ processes", plan.processes());
        sheet.row("m_limit", "M_limit", plan.m_limit());
        sheet.row("n_ir", "soft bits of a transport block N_IR", plan.n_ir());
        sheet.row("cells", "serving cells", self.serving.cells);
        sheet.row("stored_bits", "soft bits stored of each block", plan.stored_bits());
    }

    fn describe_block(&self, sheet: &mut Sheet, plan: &Plan, tbs: usize) -> Result<()> {
        let full = Format::lte(tbs, None)?;
        // The last code block is of the larger size, K+.
        let (blocks, last) = (full.code_blocks(), full.block(full.code_blocks() - 1));
        let k_w = last.n_cb();
        let (n_cb, n_sb, lowest_rate) = if self.grant.is_uplink() {
            let bits: usize = full.blocks().map(|(block, _)| block.soft_len()).sum();
            (k_w, k_w, tbs as f64 / bits as f64)
        } else {
            (plan.n_cb(blocks, k_w), plan.n_sb(blocks, k_w), plan.lowest_code_rate(tbs))
        };
        sheet.row("tbs", "size in bits", tbs);
        sheet.row("code_blocks", "code blocks C", blocks);
        sheet.row("k_w", "full circular buffer K_w", k_w);
        sheet.row("n_cb", "circular buffer N_cb", n_cb);
        sheet.row("n_sb", "stored of it n_SB", n_sb);
        sheet.row("lowest_code_rate", "lowest reachable code rate", lowest_rate);
        sheet.check_systematic(tbs, n_cb, k_w / 3);
        if (n_sb + 1..=n_cb).contains(&(k_w / 3)) {
            sheet.warn(format!("the {n_sb} stored bits n_SB are fewer than the systematic bits"));
        }
        Ok(())
    }
}
