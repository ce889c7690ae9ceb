//! A small fast tier in front of a large slow one (EP 3 105 873).

mod action;
mod config;
mod copier;
mod manager;
mod store;
mod tiers;

pub use action::{Action, Move, Place, Traffic};
pub use config::TwoTierConfig;
pub use copier::{Copier, Direction, MemoryCopy, Tier, Transfer};
pub use manager::TwoTierStore;
