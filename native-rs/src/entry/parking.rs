//! What a resumed process does before it starts the runtime: wait as TypeScript ordered, in a few pages of memory.

use crate::boundary::borrow;
use crate::calls::descriptors::{close, wait_for};
use crate::calls::processes::{peek_at, reap};
use crate::calls::time::now;
use crate::faults::{FAILED_START, FATAL};
use crate::handover::{EARLY_LAUNCH, EarlyLaunch, Handover};
use crate::launch::spawn_plan;
use crate::signal_state::{SignalSet, only, replace_mask};
use crate::words::Words;
use rustix::io::{Errno, Result};

/// Faults in quick succession that are resumed from with no pause.
const FREE_FAULTS: u32 = 2;
const FIRST_PAUSE_MILLISECONDS: f64 = 100.0;
const LONGEST_PAUSE_MILLISECONDS: f64 = 3_000.0;
/// After this many faults in a row our code may never get to read a SIGTERM, so it ends the process.
const HOPELESS_FAULTS: u32 = 8;

fn pending_signals() -> SignalSet {
    let mut pending: SignalSet = 0;
    // SAFETY: the pointer is to a live set of the stated size.
    unsafe { libc::syscall(libc::SYS_rt_sigpending, &mut pending, size_of::<SignalSet>()) };
    pending
}

/// Keeps a fault that repeats, or a runtime that cannot start, from spinning.
pub fn pause_after_fault(handover: &Handover) {
    let free = if handover.fault == FAILED_START { 0 } else { FREE_FAULTS };
    if handover.fault == 0 || handover.fault_count <= free {
        return;
    }
    if handover.fault_count >= HOPELESS_FAULTS && pending_signals() & only(libc::SIGTERM) != 0 {
        crate::calls::processes::exit(128 + libc::SIGTERM);
    }
    let doublings = (handover.fault_count - free - 1).min(8);
    let pause = (FIRST_PAUSE_MILLISECONDS * f64::from(1 << doublings)).min(LONGEST_PAUSE_MILLISECONDS);
    let _ = wait_for(&[], Some(now() + pause));
}

/// A launch that TypeScript has decided on ahead, so that it need not wait for the runtime.
struct Reflex<'a> {
    /// The child whose end sets it off, or 0 for at once.
    child: i32,
    /// The wait(2) statuses that do not.
    except: Vec<i32>,
    /// It applies only if none of these is pending.
    unless_pending: SignalSet,
    plan: &'a [u8],
}

/// As core's `resident/orders.ts` writes them.
struct Orders<'a> {
    /// Pairs of descriptor and events. The first is the signal queue.
    watched: Vec<i32>,
    deadline: f64,
    /// Signals that act as the caller set them, and so must not wait for the runtime.
    unheld: SignalSet,
    tallied: SignalSet,
    reflex: Option<Reflex<'a>>,
}

impl<'a> Orders<'a> {
    fn parse(bytes: &'a [u8]) -> Result<Self> {
        let mut words = Words(bytes);
        let (watched, deadline) = (words.list(Words::number)?, words.number()?);
        let (unheld, tallied) = (words.bits()?, words.bits()?);
        if words.is_empty() {
            return Ok(Self { watched, deadline, unheld, tallied, reflex: None });
        }
        let reflex = Reflex {
            child: words.number()?,
            except: words.list(Words::number)?,
            unless_pending: words.bits()?,
            plan: words.0,
        };
        Ok(Self { watched, deadline, unheld, tallied, reflex: Some(reflex) })
    }
}

impl Reflex<'_> {
    /// `others` are the watched descriptors but the first: what waits there came first, and may change the decision.
    fn carry_out(&self, others: &[i32]) -> Option<EarlyLaunch> {
        let ended_status = match self.child {
            0 => None,
            child => Some(peek_at(child).ok().flatten().filter(|status| !self.except.contains(status))?),
        };
        let time = now();
        let is_quiet = pending_signals() & self.unless_pending == 0 && wait_for(others, Some(time)).ok()?.is_empty();
        if !is_quiet {
            return None;
        }
        if ended_status.is_some() {
            // A successor that checks its own old pidfile would take a zombie for a running copy.
            reap(Some(self.child), false);
        }
        let launched = spawn_plan(self.plan);
        Some(EarlyLaunch { pid: launched.failure.is_none().then_some(launched.pid), ended_status, time })
    }
}

fn read_and_close(orders: i32) -> Result<Vec<u8>> {
    let file = borrow(orders)?;
    let mut bytes = vec![0; rustix::fs::fstat(file)?.st_size as usize];
    let length = rustix::io::pread(file, &mut bytes, 0);
    close(orders);
    if length? == bytes.len() { Ok(bytes) } else { Err(Errno::IO) }
}

/// Nothing is read or dequeued here: whatever ends the wait is still there for TypeScript. So if the
/// orders cannot be followed, starting the runtime early is always right.
pub fn follow_orders(orders: i32) {
    let Ok(bytes) = read_and_close(orders) else { return };
    let Ok(orders) = Orders::parse(&bytes) else { return };
    let mask = replace_mask(!(FATAL | orders.unheld));
    let _ = wait_for(&orders.watched, orders.deadline.is_finite().then_some(orders.deadline));
    replace_mask(mask);
    if let Some(launch) = orders.reflex.and_then(|reflex| reflex.carry_out(orders.watched.get(2..)?)) {
        let _ = EARLY_LAUNCH.set(launch);
    }
    crate::tally::begin(orders.tallied);
}
