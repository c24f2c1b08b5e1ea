//! Facts about functions and programs. An analysis changes nothing, and is valid until the code
//! that it describes changes. Passes compute what they need, so none can be stale.

mod call_graph;
mod cfg;
mod control_flow;
mod def_use;
mod dominators;
mod frequencies;
mod frontiers;
mod groups;
mod induction;
mod intervals;
mod liveness;
mod loops;
pub mod sparse;
mod switches;
pub mod types;

pub use call_graph::{CallGraph, summarise};
pub use cfg::Cfg;
pub use control_flow::ControlFlow;
pub use def_use::{DefUse, Point, Preorder};
pub use dominators::Dominators;
pub use frequencies::Frequencies;
pub use frontiers::Frontiers;
pub use groups::{Groups, Marks};
pub use induction::{Affine, Counter, SimpleLoop};
pub use intervals::Interval;
pub use liveness::{Liveness, LivenessChecker, mark_live_in};
pub use loops::{Loop, Loops};

pub use switches::{Case, Switch};
