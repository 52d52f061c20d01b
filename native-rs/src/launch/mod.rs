//! Carries out a launch plan, in a child or in place. A failure comes back as the step and its errno.

mod birth;
mod descriptors;
mod plan;
mod privileges;
mod spawn;
mod steps;

use crate::boundary::Bytes;
use crate::signal_state::{self, Disposition};
use napi_derive::napi;
use plan::Plan;
use rustix::io::Errno;
#[cfg(feature = "entry")]
pub(crate) use spawn::spawn_plan;

/// The step number for a failure before the first step: a malformed plan, or no pipe or process to be had.
const FORK: i32 = -1;

/// A step that failed.
#[napi(object, object_from_js = false)]
pub struct FailedStep {
    /// Its index in the plan. -1 is the fork, and one past the last step is the exec.
    pub step: i32,
    /// Negated.
    pub errno: i32,
}

impl FailedStep {
    fn new(step: i32, errno: Errno) -> Self {
        Self { step, errno: -errno.raw_os_error() }
    }
}

/// How a launch went.
#[napi(object, object_from_js = false)]
#[derive(Default)]
pub struct Launched {
    /// The process that was made, or 0. After a failure it has ended and has been reaped.
    pub pid: i32,
    /// Absent when the program is executing.
    pub failure: Option<FailedStep>,
    /// Optional steps that failed.
    pub warnings: Vec<FailedStep>,
}

impl Launched {
    fn not_forked(errno: Errno) -> Self {
        Self { failure: Some(FailedStep::new(FORK, errno)), ..Self::default() }
    }
}

/// Carries out a plan in a new child, and returns once its program is executing or a step has failed.
#[napi]
pub fn spawn(plan: Bytes) -> Launched {
    spawn::spawn_plan(&plan)
}

/// Carries out a plan in this process, so it returns only a failure. Optional steps fail silently.
#[napi]
pub fn exec_in_place(plan: Bytes) -> FailedStep {
    let mut plan = match Plan::parse(&plan) {
        Ok(plan) => plan,
        Err(errno) => return FailedStep::new(FORK, errno),
    };
    let mask = signal_state::replace_mask(signal_state::ALL);
    let dispositions: Vec<_> = (1..=64).map(Disposition::of).collect();
    let (step, errno) = steps::carry_out(&mut plan, &mut steps::Reporter::none());

    // The caller may go on after a failed exec, and needs its signal handling for that.
    signal_state::replace_mask(signal_state::ALL);
    (1..).zip(dispositions).for_each(|(signal, disposition)| disposition.apply(signal));
    signal_state::replace_mask(mask);
    FailedStep::new(step, errno)
}
