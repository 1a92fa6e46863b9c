//! One alarm that any thread can set, and for which one task waits. It may ring for no reason.

#[cfg(not(target_os = "linux"))]
pub(super) use coarse::Bell;
#[cfg(target_os = "linux")]
pub(super) use fine::Bell;

#[cfg(target_os = "linux")]
mod fine {
    use std::{io, os::fd::OwnedFd, time::Instant};

    use rustix::time::{
        self, Itimerspec, TimerfdClockId, TimerfdFlags, TimerfdTimerFlags, Timespec,
    };
    use tokio::io::{Interest, unix::AsyncFd};

    #[derive(Debug)]
    pub struct Bell(AsyncFd<OwnedFd>);

    impl Bell {
        pub fn new() -> io::Result<Self> {
            let flags = TimerfdFlags::NONBLOCK | TimerfdFlags::CLOEXEC;
            let timer = time::timerfd_create(TimerfdClockId::Monotonic, flags)?;
            // Its successor is unsafe, for the sake of descriptors that change. This one cannot.
            #[allow(deprecated)]
            AsyncFd::with_interest(timer, Interest::READABLE).map(Self)
        }

        pub fn set(&self, due: Instant) {
            let wait = due.saturating_duration_since(Instant::now());
            let once = Itimerspec {
                it_interval: Timespec::default(),
                it_value: Timespec {
                    tv_sec: wait.as_secs() as _,
                    // Zero would switch it off.
                    tv_nsec: wait.subsec_nanos().max(1).into(),
                },
            };
            // It fails only for a closed descriptor or a malformed time.
            let _ = time::timerfd_settime(&self.0, TimerfdTimerFlags::empty(), &once);
        }

        /// The count of rings is never read: setting the timer again clears it.
        pub async fn rung(&self) -> io::Result<()> {
            self.0.readable().await.map(|mut ring| ring.clear_ready())
        }
    }
}

/// Up to a millisecond late.
#[cfg(any(test, not(target_os = "linux")))]
mod coarse {
    use std::{io, time::Instant};

    use tokio::{sync::watch, time::timeout_at};

    #[derive(Debug)]
    pub struct Bell(watch::Sender<Option<Instant>>);

    impl Bell {
        pub fn new() -> io::Result<Self> {
            Ok(Self(watch::Sender::new(None)))
        }

        pub fn set(&self, due: Instant) {
            self.0.send_replace(Some(due));
        }

        pub async fn rung(&self) -> io::Result<()> {
            let mut setting = self.0.subscribe();
            loop {
                let due = *setting
                    .wait_for(Option::is_some)
                    .await
                    .map_err(io::Error::other)?;
                if let Some(due) = due
                    && timeout_at(due.into(), setting.changed()).await.is_err()
                {
                    self.0.send_replace(None);
                    return Ok(());
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, Instant};

    macro_rules! check {
        ($bell:expr) => {
            for wait in [0, 3, 0, 1].map(Duration::from_millis) {
                let due = Instant::now() + wait;
                $bell.set(due + Duration::from_secs(3600));
                $bell.set(due);
                $bell.rung().await.unwrap();
                assert!(Instant::now() >= due);
            }
        };
    }

    #[tokio::test]
    async fn a_bell_rings_for_its_latest_setting_even_if_that_is_past() {
        let (native, coarse) = (super::Bell::new(), super::coarse::Bell::new());
        let (native, coarse) = (native.unwrap(), coarse.unwrap());
        check!(native);
        check!(coarse);
    }
}
