mod clock;
mod faults;
mod histories;
