mod clock;
mod faults;
pub mod histories;
