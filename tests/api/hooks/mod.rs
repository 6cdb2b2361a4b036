//! System hooks. What needs a clock or a fault is under `staged::hooks`.

mod manage;
mod requests;
